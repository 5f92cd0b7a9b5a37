package dev.tactus.participant.snapshot;

import com.google.protobuf.ByteString;
import dev.tactus.clock.Loop;
import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadChanges;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotAnswer.Verdict;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.link.Host;
import dev.tactus.participant.replica.CommitApplier;
import dev.tactus.participant.store.ChangeSearch;
import dev.tactus.participant.store.VersionStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Gives watches their next page of changes. Gateways pull, so a watcher that stops reading costs nothing here. A page
 * has only changes at or below the safe time, where the order of points is the final serial order.
 */
public final class ChangeReader {
    private static final long LONG_POLL_NANOS = Duration.ofMillis(400).toNanos();
    private static final int PAGE_BYTES = 1 << 20;
    private static final int PAGE_WRITES = 10_000;
    private static final int PAGE_DELTAS = 500;
    private static final int SEARCHES = 8;

    private final Host host;
    private final VersionStore versionStore;
    private final CommitApplier applier;
    private final RecentChanges recent = new RecentChanges();
    private final Set<Poll> waiting = new LinkedHashSet<>();
    private int searches;

    ChangeReader(Host host, VersionStore versionStore, CommitApplier applier) {
        this.host = host;
        this.versionStore = versionStore;
        this.applier = applier;
    }

    /** Call it once a delivery has been applied. */
    public void delivered(Delivery delivery) {
        recent.add(delivery, host.nanos());
        if (!waiting.isEmpty()) {
            List.copyOf(waiting).forEach(Poll::check);
        }
    }

    /** Call it after each assignment, which may change the segments that deliveries cover. */
    public void reassigned() {
        recent.clear();
    }

    void serve(PendingRead pending) {
        if (applier.stamp() < Math.max(1, pending.read.getLeast())) {
            pending.reply(Verdict.VERDICT_BEHIND);
        } else if (pending.read.getChanges().getAfter() < pending.horizon()) {
            pending.reply(Verdict.VERDICT_GONE);
        } else {
            new Poll(pending).check();
        }
    }

    private final class Poll {
        private final PendingRead pending;
        private final KeyRange range;
        private final List<KeyValue> found = new ArrayList<>();
        private final List<Integer> deltas = new ArrayList<>();
        private Loop.@Nullable Timer timeout;
        /** The watch has no changes left up to this time. */
        private long after;

        Poll(PendingRead pending) {
            this.pending = pending;
            this.range = KeyRange.of(pending.read.getChanges().getSpan());
            this.after = pending.read.getChanges().getAfter();
        }

        void check() {
            long safe = Math.max(after, applier.safeTime(pending.space.getId()));
            RecentChanges.Tail tail = recent.watch(pending.space.getId(), applier.stamp(), host.nanos());
            if (after < safe && after < tail.floor) {
                stopWaiting();
                search(safe);
                return;
            }
            long through = collect(tail.writes.subMap(after, false, safe, true), safe);
            if (!found.isEmpty() || through < safe || !pending.read.getChanges().getPatient()) {
                stopWaiting();
                resolve(0, through);
                return;
            }
            after = through;
            if (waiting.add(this)) {
                timeout = host.loop().schedule(LONG_POLL_NANOS, () -> {
                    stopWaiting();
                    answer(after, List.of());
                });
            }
        }

        /** Takes a page of whole transactions, and returns the time that it reaches. */
        private long collect(NavigableMap<Long, List<Write>> commits, long safe) {
            int bytes = 0;
            int seen = 0;
            for (Map.Entry<Long, List<Write>> commit : commits.entrySet()) {
                for (Write write : commit.getValue()) {
                    ByteKey key = ByteKey.of(write.getKey());
                    if (range.contains(key)
                            && pending.read.getSegmentsList().contains(key.segment(pending.space.getSegmentsCount()))) {
                        add(commit.getKey(), write);
                        bytes += write.getSerializedSize();
                    }
                }
                seen += commit.getValue().size();
                if (bytes >= PAGE_BYTES || seen >= PAGE_WRITES || deltas.size() >= PAGE_DELTAS) {
                    return commit.getKey();
                }
            }
            return safe;
        }

        private void add(long point, Write write) {
            if (write.hasDelta()) {
                deltas.add(found.size());
            }
            KeyValue.Builder change =
                    KeyValue.newBuilder().setKey(write.getKey()).setPoint(point);
            found.add((write.hasValue() ? change.setValue(write.getValue()) : change).build());
        }

        /** Replaces each delta with the counter's resulting value, a page at a time, and then answers. */
        private void resolve(int first, long through) {
            List<Integer> some = deltas.subList(first, Math.min(deltas.size(), first + PAGE_DELTAS));
            if (some.isEmpty()) {
                answer(through, found);
                return;
            }
            versionStore.atEach(pending.space, some.stream().map(found::get).toList(), versions -> {
                if (versions.stream().anyMatch(StoredVersion::gone)) {
                    pending.reply(Verdict.VERDICT_GONE);
                    return;
                }
                for (int index = 0; index < some.size(); index++) {
                    KeyValue.Builder change = found.get(some.get(index)).toBuilder();
                    KeyValue resolved = versions.get(index).found();
                    found.set(some.get(index), change.mergeFrom(resolved).build());
                }
                if (first + some.size() < deltas.size()) {
                    pending.reply(Verdict.VERDICT_WORKING);
                }
                resolve(first + some.size(), through);
            });
        }

        private void search(long through) {
            if (searches == SEARCHES) {
                pending.reply(Verdict.VERDICT_UNABLE);
                return;
            }
            searches++;
            List<SegmentId> segments = pending.read.getSegmentsList().stream()
                    .map(index -> new SegmentId(pending.space.getId(), index))
                    .toList();
            ReadChanges asked = pending.read.getChanges();
            ChangeSearch search = new ChangeSearch(segments, range, after, through);
            if (asked.getDivisible()) {
                search.divideByKey(after == asked.getAfter() ? asked.getAfterKey() : ByteString.EMPTY);
            }
            step(search);
        }

        private void step(ChangeSearch search) {
            versionStore.search(search, more -> {
                if (more) {
                    pending.reply(Verdict.VERDICT_WORKING);
                    step(search);
                    return;
                }
                searches--;
                if (search.gone()) {
                    pending.reply(Verdict.VERDICT_GONE);
                } else {
                    answer(SnapshotAnswer.newBuilder()
                            .setTime(search.through())
                            .setThroughKey(search.throughKey())
                            .addAllChanges(search.changes()));
                }
            });
        }

        private void answer(long through, List<KeyValue> changes) {
            answer(SnapshotAnswer.newBuilder().setTime(through).addAllChanges(changes));
        }

        private void answer(SnapshotAnswer.Builder answer) {
            // A leader of release 0.1.0 sends no cluster history.
            if (!pending.segments.history().getCluster().isEmpty()) {
                answer.setPosition(Positions.at(pending.segments.history(), applier.stamp()));
            }
            pending.serve(after, answer);
        }

        private void stopWaiting() {
            if (waiting.remove(this) && timeout != null) {
                timeout.cancel();
            }
        }
    }
}
