package dev.tactus.gateway.snapshot;

import com.google.protobuf.Message;
import dev.tactus.coordinator.access.ResultMemoryPool;
import dev.tactus.coordinator.step.AccessVisitor;
import dev.tactus.coordinator.step.ResultBudget;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.replica.ScatterGather;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadKeys;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Versions;
import dev.tactus.v1.Failure;
import dev.tactus.v1.History;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Share;
import dev.tactus.v1.StepResult;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Fetches all that one request of a snapshot reads, and first settles the snapshot's time if it has none
 * (real-time paper, 11.2). That is the least of the safe times of the replicas asked.
 *
 * <p>The first keys travel with that question. Each replica answers with their recent versions and the gateway
 * picks, so a request that only gets keys takes one phase. Scans, and keys whose versions did not reach back far
 * enough, take a second at the settled time.
 */
public final class SnapshotFetch implements AccessVisitor {
    private static final int KEYS_AT_ONCE = 128;

    public interface Listener {
        void fetched(SnapshotFetch fetch);

        void failed(Failure failure);
    }

    /**
     * When to read.
     *
     * @param time zero to choose the latest that is at hand
     * @param least the earliest time to choose
     * @param fresh whether the time is new, so that replicas have yet to confirm that they can serve it
     * @param lasting whether later requests may read any segment
     */
    public record When(long time, long least, boolean fresh, boolean lasting) {}

    private final ReplicaClient replicas;
    private final SpaceRecord space;
    private final When when;
    private final Listener listener;
    private final Set<ByteKey> keysLeft = new LinkedHashSet<>();
    private final ArrayDeque<Message> pagesLeft = new ArrayDeque<>(0);
    private final Map<ByteKey, KeyValue> values = new HashMap<>();
    private final Map<Message, StepResult> pages = new HashMap<>(0);
    private final ResultBudget budget = new ResultBudget(null);
    private final ResultMemoryPool.Share held;
    private long time;
    private boolean settled;

    public SnapshotFetch(ReplicaClient replicas, SpaceRecord space, When when, Listener listener) {
        this.replicas = replicas;
        this.space = space;
        this.when = when;
        this.held = replicas.results.new Share();
        this.listener = listener;
        this.time = when.time();
        this.settled = !when.fresh();
    }

    @Override
    public void readsKey(String named, String key, boolean forUpdate) {
        keysLeft.add(ByteKey.of(key));
    }

    @Override
    public void readsRange(Scan scan) {
        pagesLeft.add(scan);
    }

    @Override
    public void readsHistory(History history) {
        pagesLeft.add(history);
    }

    @Override
    public void writes(String keyOrQueue) {
        throw new IllegalStateException("a write passed the check of a read-only request");
    }

    public long time() {
        return time;
    }

    KeyValue value(ByteKey key) {
        return Objects.requireNonNull(values.get(key));
    }

    StepResult page(Message request) {
        return Objects.requireNonNull(pages.get(request));
    }

    public void proceed() {
        if (!settled || !keysLeft.isEmpty()) {
            new Keys().begin();
        } else if (!pagesLeft.isEmpty()) {
            Message request = pagesLeft.remove();
            Consumer<StepResult> done = result -> charged(result.getSerializedSize(), () -> pages.put(request, result));
            new SnapshotPageReader(replicas, space, time, done, this::fail).begin(request);
        } else {
            held.release();
            listener.fetched(this);
        }
    }

    private void charged(int bytes, Runnable keep) {
        try {
            budget.charge(bytes);
        } catch (Refusal tooLarge) {
            fail(tooLarge.failure());
            return;
        }
        keep.run();
        // What ends the request is handed on at once.
        if (held.take(bytes) || (keysLeft.isEmpty() && pagesLeft.isEmpty())) {
            proceed();
        } else {
            fail(ResultMemoryPool.FULL);
        }
    }

    private void fail(Failure failure) {
        held.release();
        listener.failed(failure);
    }

    /** One round of keys. */
    private final class Keys {
        private final List<ByteKey> keys = keysLeft.stream().limit(KEYS_AT_ONCE).toList();
        private final boolean everywhere =
                !settled && (when.lasting() || keys.isEmpty() || keys.size() < keysLeft.size() || !pagesLeft.isEmpty());
        private final List<Integer> segments = everywhere
                ? ScatterGather.allSegments(space)
                : keys.stream().map(this::segment).distinct().toList();

        void begin() {
            new ScatterGather(replicas, space, !settled, this::readOf, this::answered, SnapshotFetch.this::fail)
                    .begin(segments);
        }

        private SnapshotRead.Builder readOf(List<Integer> share) {
            ReadKeys.Builder read = ReadKeys.newBuilder().setRecent(time == 0 && share.size() < segments.size());
            in(share).forEach(key -> read.addKeys(key.bytes()));
            return SnapshotRead.newBuilder()
                    .setTime(time)
                    .setLeast(when.least())
                    .setKeys(read);
        }

        private void answered(List<ScatterGather.PartialAnswer> parts) {
            settled = true;
            time = parts.stream()
                    .mapToLong(part -> part.answer().getTime())
                    .min()
                    .orElseThrow();
            int bytes = 0;
            for (ScatterGather.PartialAnswer part : parts) {
                // Below a replica's horizon, a key may seem absent only because its deletion has been swept away.
                List<Versions> lists = time < part.answer().getHorizon()
                        ? List.of()
                        : part.answer().getVersionsList();
                List<ByteKey> asked = in(part.segments());
                for (int index = 0; index < lists.size(); index++) {
                    bytes += pick(asked.get(index), lists.get(index));
                }
            }
            charged(bytes, () -> {});
        }

        private int pick(ByteKey key, Versions recent) {
            for (KeyValue version : recent.getVersionsList()) {
                if (version.getPoint() <= time) {
                    values.put(key, version);
                    keysLeft.remove(key);
                    return version.getValue().getSerializedSize();
                }
            }
            return 0;
        }

        private List<ByteKey> in(List<Integer> share) {
            return share.size() == segments.size()
                    ? keys
                    : keys.stream().filter(key -> share.contains(segment(key))).toList();
        }

        private int segment(ByteKey key) {
            return key.segment(space.getSegmentsCount());
        }
    }
}
