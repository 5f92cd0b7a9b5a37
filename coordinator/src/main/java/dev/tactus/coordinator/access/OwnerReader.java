package dev.tactus.coordinator.access;

import dev.tactus.clock.ClusterClock;
import dev.tactus.concurrency.leader.LeaderRule.ReadMode;
import dev.tactus.concurrency.leader.PendingRequests;
import dev.tactus.concurrency.tree.OwnerHolds;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.ReadKey;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads committed data from owners and replicas, for the transactions of one tree. It never answers within the call.
 *
 * <p>A read that makes an owner hold something ties the root to that owner's epoch. Any other read is simply sent again
 * if its participant is lost: a snapshot read leaves no trace, and a new owner treats every key as pinned.
 */
public final class OwnerReader implements ReadSource {
    private static final long BUSY_PAUSE_NANOS = Duration.ofMillis(50).toNanos();
    private static final long MAX_BUSY_NANOS = Duration.ofMillis(200).toNanos();

    private final TransactionParticipants participants;
    private final RootContext root;
    private final ResultMemoryPool.Share results;
    private final ClusterClock clock;

    /** Since when replicas have refused every read as too busy, or zero. */
    private long busySince;

    public OwnerReader(TransactionParticipants participants, ResultMemoryPool.Share results, ClusterClock clock) {
        this.participants = participants;
        this.root = participants.root;
        this.results = results;
        this.clock = clock;
    }

    @Override
    public long floor() {
        return participants.timestamp.floor();
    }

    @Override
    public void read(TransactionNode node, ByteKey key, boolean forUpdate, Consumer<KeyValue> reader) {
        boolean claim = forUpdate && !root.rule().validates() && !WriteClaims.isClaimed(node, key);
        ReadMode mode = claim
                ? ReadMode.HELD
                : isLocked(node, key) ? ReadMode.UNTRACED : root.rule().readMode();
        Runnable again = () -> read(node, key, forUpdate, reader);
        ParticipantFeed feed = find(root.segment(key), mode);
        if (feed == null) {
            node.pendingRequests().park(again);
            return;
        }
        OwnerRequest.Builder request = OwnerRequest.newBuilder()
                .setRead(ReadKey.newBuilder().setKey(key.bytes()).setForUpdate(claim));
        Consumer<OwnerReply> answered = reply -> {
            if (claim) {
                node.holds().claimed().add(key);
            }
            reader.accept(reply.getRead());
        };
        long tag = send(node.pendingRequests(), feed, mode, request, answered, again);
        if (mode == ReadMode.HELD) {
            node.holds().add(feed, tag, claim ? OwnerHolds.Kind.UPDATE : OwnerHolds.Kind.READ);
        }
    }

    @Override
    public void scan(TransactionNode node, ReadSpan scan, Consumer<List<SpanPage>> reader) {
        ScanPages pages = new ScanPages(root.space(), scan, reader);
        scan(node, scan, pages.segments, pages);
    }

    /** Reads a counter for the whole tree, to see whether its adds would fit. No read set records this. */
    void peek(PendingRequests pendingRequests, ByteKey key, Consumer<KeyValue> reader) {
        ReadMode mode = root.rule().readMode();
        Runnable again = () -> peek(pendingRequests, key, reader);
        ParticipantFeed feed = find(root.segment(key), mode);
        if (feed == null) {
            pendingRequests.park(again);
        } else {
            OwnerRequest.Builder request =
                    OwnerRequest.newBuilder().setRead(ReadKey.newBuilder().setKey(key.bytes()));
            send(pendingRequests, feed, mode, request, reply -> reader.accept(reply.getRead()), again);
        }
    }

    private void scan(TransactionNode node, ReadSpan scan, List<Integer> segments, ScanPages pages) {
        ReadMode mode = root.rule().readMode();
        Map<ParticipantFeed, List<Integer>> shares = ScanPages.divide(segments, index -> find(index, mode));
        if (shares == null) {
            node.pendingRequests().park(() -> scan(node, scan, segments, pages));
            return;
        }
        shares.forEach((feed, share) -> {
            Runnable again = () -> scan(node, scan, share, pages);
            long tag = send(
                    node.pendingRequests(), feed, mode, ScanPages.request(scan, share), pages.reader(share), again);
            if (mode == ReadMode.HELD) {
                node.holds().add(feed, tag, OwnerHolds.Kind.READ);
            }
        });
    }

    /** Whether the transaction or an ancestor already has a lock that covers reading the key. */
    private boolean isLocked(TransactionNode node, ByteKey key) {
        return root.rule().readMode() == ReadMode.HELD
                && (node.hasReadCommitted(key) || WriteClaims.isClaimed(node, key));
    }

    private @Nullable ParticipantFeed find(int segment, ReadMode mode) {
        if (mode == ReadMode.UNTRACED) {
            return participants.replica(segment);
        }
        return participants.ownerFeed(segment, mode == ReadMode.HELD);
    }

    private long send(
            PendingRequests pendingRequests,
            ParticipantFeed feed,
            ReadMode mode,
            OwnerRequest.Builder request,
            Consumer<OwnerReply> answered,
            Runnable lost) {
        Consumer<OwnerReply> reader = reply -> {
            long now = reply.getBusy() ? clock.now() : 0;
            busySince = reply.getBusy() && busySince != 0 ? busySince : now;
            if (reply.getBusy() ? now - busySince >= MAX_BUSY_NANOS : !results.take(reply.getSerializedSize())) {
                root.abort().accept(ResultMemoryPool.FULL);
            } else if (reply.getBusy()) {
                pendingRequests.parkAtMost(BUSY_PAUSE_NANOS, lost);
            } else {
                answered.accept(reply);
            }
        };
        if (mode != ReadMode.UNTRACED) {
            return participants.ask(pendingRequests, feed, request, reader, lost);
        }
        request.setSpace(root.space().getId()).setTime(participants.timestamp.time());
        return pendingRequests.ask(feed, request, reader, lost);
    }
}
