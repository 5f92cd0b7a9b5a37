package dev.tactus.coordinator.retention;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.state.LogState;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Checkpoint;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Flush;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Keeps the log short: it logs a checkpoint, has the replicas flush, and then logs a purge up to the checkpoint. A
 * replica that misses a purge must copy its segments, so the purge waits for it through one more checkpoint's worth of
 * log. After that a majority of each segment's replicas is enough.
 */
public final class LogPurger {
    private static final int CHECKPOINTS_WHEN_FULL = 16;
    private static final long MIN_FULL_BYTES = 32 << 20;

    private final Catalog catalog;
    private final LogState log;
    private final Sequencer sequencer;
    private final Fanout fanout;
    private final long checkpointBytes;
    private final Set<ParticipantFeed> askedToFlush = new HashSet<>();
    private boolean deciding;

    public LogPurger(Catalog catalog, LogState log, Sequencer sequencer, Fanout fanout, long checkpointBytes) {
        this.catalog = catalog;
        this.log = log;
        this.sequencer = sequencer;
        this.fanout = fanout;
        this.checkpointBytes = checkpointBytes;
    }

    /** Whether the log has grown so far without a purge that writes must be refused. */
    public boolean logFull() {
        return log.bytesSincePurge() > Math.max(CHECKPOINTS_WHEN_FULL * checkpointBytes, MIN_FULL_BYTES);
    }

    /** Whether a replica serves a segment, and could recover it after a crash without the log that may be purged. */
    public boolean isDurable(String node, SegmentId segment) {
        ParticipantFeed feed = fanout.feed(node);
        long purgeable = Math.max(log.purged(), log.checkpoint());
        return feed != null
                && feed.serves(segment)
                && (catalog.space(segment.space()).getCreatedPosition() > purgeable
                        || feed.hasFlushed(segment, purgeable));
    }

    /** Call it after each delivery. */
    public void review() {
        long checkpoint = log.checkpoint();
        boolean due = log.bytesSinceCheckpoint() >= checkpointBytes;
        if (deciding) {
            return;
        }
        if (checkpoint == 0) {
            if (due) {
                decide(Decision.newBuilder().setCheckpoint(Checkpoint.getDefaultInstance()));
            }
            return;
        }
        List<ParticipantFeed> feeds = fanout.feeds();
        askedToFlush.retainAll(feeds);
        for (ParticipantFeed feed : feeds) {
            if (feed.live() && askedToFlush.add(feed)) {
                feed.send(LinkMessage.newBuilder().setFlush(Flush.getDefaultInstance()));
            }
        }
        boolean majorityWillDo = due || logFull();
        if (catalog.segments().allMatch(segment -> flushed(segment, checkpoint, majorityWillDo))) {
            decide(Decision.newBuilder().setPurge(checkpoint));
        }
    }

    private boolean flushed(SegmentId segment, long checkpoint, boolean majorityWillDo) {
        SpaceRecord space = catalog.space(segment.space());
        List<String> replicas = catalog.segment(segment).getReplicasList();
        long flushed = replicas.stream()
                .map(fanout::feed)
                .filter(feed -> feed != null && feed.hasFlushed(segment, checkpoint))
                .count();
        // A segment that is being moved has an extra replica, which cannot flush until its copy is complete.
        int counted = Math.min(replicas.size(), space.getSettings().getReplicas());
        return space.getCreatedPosition() > checkpoint
                || flushed >= (majorityWillDo ? counted / 2 + 1 : replicas.size());
    }

    private void decide(Decision.Builder decision) {
        deciding = true;
        sequencer.decide(decision, () -> {
            deciding = false;
            askedToFlush.clear();
        });
    }
}
