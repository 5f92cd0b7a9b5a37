package dev.tactus.multicast;

import com.google.protobuf.ByteString;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Chunk;
import dev.tactus.internal.v1.Decision;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The soft decisions that wait for the log (real-time paper, 10.3.2, COMPROC).
 *
 * <p>They leave in batches of bounded size, by priority and then earliest deadline. Every fourth batch begins with the
 * oldest decision, so none starves. A decision larger than a batch is <em>staged</em>: it is logged in chunks that take
 * at least half of each batch, and a small final record decides it.
 */
final class Backlog {
    private static final int BATCHES_PER_OLDEST = 4;
    private static final Comparator<Queued> URGENT_FIRST = Comparator.comparingLong(Queued::priority)
            .reversed()
            .thenComparingLong(Queued::deadline)
            .thenComparingLong(Queued::number);

    /** @param number the order of arrival */
    private record Queued(long number, long priority, long deadline, Decision decision, Proposal proposal) {
        int bytes() {
            return decision.getSerializedSize();
        }
    }

    /** A decision that has been chosen for a batch, and needs only its stamp. */
    record Ready(Decision decision, Proposal proposal) {}

    private record Staging(Queued entry, ByteString encoded, long after) {}

    private final NavigableSet<Queued> byUrgency = new TreeSet<>(URGENT_FIRST);
    private final Map<Long, Queued> byAge = new LinkedHashMap<>();
    private @Nullable Staging staging;
    private int stagedBytes;
    private long numbers;
    private long batches;
    private long bytes;

    /** Returns an action that withdraws the decision, and does nothing once that has been taken. */
    Runnable add(long priority, long deadline, Decision decision, Proposal proposal) {
        Queued entry = new Queued(++numbers, priority, deadline, decision, proposal);
        byUrgency.add(entry);
        byAge.put(entry.number(), entry);
        bytes += entry.bytes();
        return () -> withdraw(entry);
    }

    boolean isEmpty() {
        return byAge.isEmpty() && staging == null;
    }

    int size() {
        return byAge.size();
    }

    long bytes() {
        return bytes;
    }

    /** Whether the decisions ahead of a small one of this priority would fill more than {@code batchCount} batches. */
    boolean exceeds(long batchCount, int batchBytes, int priority) {
        long room = batchCount * batchBytes;
        for (Queued entry : bytes > room ? byUrgency : List.<Queued>of()) {
            if (entry.priority() < priority) {
                break;
            }
            room -= entry.bytes() > batchBytes ? 0 : entry.bytes();
        }
        return room < 0;
    }

    /**
     * Takes the decisions for the next batch, and adds to it the next chunk of a staged decision.
     *
     * @param position of the last delivered batch; no earlier soft batch may be in flight
     */
    List<Ready> take(int batchBytes, long position, Batch.Builder batch) {
        List<Ready> ready = new ArrayList<>();
        int room = batchBytes;
        for (Queued entry : choose(batchBytes)) {
            byAge.remove(entry.number());
            byUrgency.remove(entry);
            if (entry.bytes() > batchBytes) {
                staging = new Staging(entry, entry.decision().toByteString(), position);
                stagedBytes = 0;
            } else {
                ready.add(new Ready(entry.decision(), entry.proposal()));
                bytes -= entry.bytes();
                room -= entry.bytes();
            }
        }
        Staging large = staging;
        if (large != null) {
            int end = Math.min(large.encoded().size(), stagedBytes + Math.max(room, batchBytes / 2));
            batch.setChunk(Chunk.newBuilder()
                    .setFirst(stagedBytes == 0)
                    .setData(large.encoded().substring(stagedBytes, end)));
            stagedBytes = end;
            if (end == large.encoded().size()) {
                Decision.Builder last = Decision.newBuilder().setStagedAfter(large.after());
                ready.add(new Ready(last.build(), large.entry().proposal()));
                withdraw(large.entry());
            }
        }
        return ready;
    }

    /** The log before a checkpoint may be purged, so a checkpoint must not fall between a decision's chunks. */
    private List<Queued> choose(int batchBytes) {
        boolean oldestFirst = ++batches % BATCHES_PER_OLDEST == 0 && !byAge.isEmpty();
        Iterable<Queued> order = oldestFirst ? this::oldestThenUrgent : byUrgency;
        List<Queued> chosen = new ArrayList<>();
        boolean stages = staging != null;
        boolean checkpoint = false;
        int used = 0;
        for (Queued entry : order) {
            boolean large = entry.bytes() > batchBytes;
            if (large ? stages || checkpoint : stages && entry.decision().hasCheckpoint()) {
                continue;
            }
            if (used > 0 && used + (large ? batchBytes / 2 : entry.bytes()) > (stages ? batchBytes / 2 : batchBytes)) {
                break;
            }
            chosen.add(entry);
            used += large ? 0 : entry.bytes();
            stages |= large;
            checkpoint |= entry.decision().hasCheckpoint();
        }
        return chosen;
    }

    private Iterator<Queued> oldestThenUrgent() {
        Queued oldest = byAge.values().iterator().next();
        Stream<Queued> others = byUrgency.stream().filter(entry -> entry.number() != oldest.number());
        return Stream.concat(Stream.of(oldest), others).iterator();
    }

    private void withdraw(Queued entry) {
        if (staging != null && staging.entry().number() == entry.number()) {
            staging = null;
            bytes -= entry.bytes();
        } else if (byAge.remove(entry.number()) != null) {
            byUrgency.remove(entry);
            bytes -= entry.bytes();
        }
    }
}
