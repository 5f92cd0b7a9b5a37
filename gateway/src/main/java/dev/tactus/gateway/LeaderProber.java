package dev.tactus.gateway;

import dev.tactus.clock.Beat;
import dev.tactus.clock.ClockSync;
import dev.tactus.internal.cluster.ClockOffset;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.TimeProbe;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Probes the leader at every beat. The round trips feed this node's estimate of cluster time, and each probe reports
 * that estimate, whether the node votes, and its open snapshots.
 */
final class LeaderProber {
    private static final Logger LOG = LoggerFactory.getLogger(LeaderProber.class);

    /** The first round trips of a node that has just started are often slow, which deserves no warning. */
    private static final long PROBES_BEFORE_WARNING = Duration.ofSeconds(10).toNanos() / Beat.NANOS;

    private final Host host;
    private final ClockSync sync;
    private final Supplier<List<SafeTime>> holds;
    private @Nullable Link link;
    private BooleanSupplier votes = () -> false;
    private long probesTooWide;
    private boolean warnedOfOffset;

    LeaderProber(Host host, ClockSync sync, Supplier<List<SafeTime>> holds) {
        this.holds = holds;
        this.host = host;
        this.sync = sync;
    }

    void start() {
        probe();
        boolean tooWide = link != null
                && sync.bounds().filter(bounds -> !bounds.reliable()).isPresent();
        probesTooWide = tooWide ? probesTooWide + 1 : 0;
        if (probesTooWide == PROBES_BEFORE_WARNING) {
            LOG.warn(
                    "Round trips to the leader are too slow to tell cluster time within 100 ms; not using the estimate");
        }

        if (link != null && offset().isLarge() != warnedOfOffset) {
            warnedOfOffset = !warnedOfOffset;
            offset().describe("this node's clock").ifPresent(offset -> LOG.warn("A clock is wrong: {}", offset));
        }
        host.atBeat(this::start);
    }

    /** The offset of cluster time from this node's wall clock. Zero while the estimate is unreliable. */
    ClockOffset offset() {
        return new ClockOffset(sync.bounds()
                .filter(ClockSync.Bounds::reliable)
                .map(this::offsetNanos)
                .orElse(0L));
    }

    private long offsetNanos(ClockSync.Bounds bounds) {
        return bounds.middle() - host.clock().wallNanos();
    }

    void reportVoting(BooleanSupplier voting) {
        votes = voting;
    }

    void follow(@Nullable Link leader) {
        link = leader;
        probe();
    }

    void probeAnswered(TimeProbe probe) {
        if (link != null) {
            sync.sample(link.id().term(), probe.getSentAt(), probe.getClusterTime());
        }
    }

    /** Returns whether there is a leader to probe. */
    boolean probe() {
        Link to = link;
        if (to == null) {
            return false;
        }
        TimeProbe.Builder probe = TimeProbe.newBuilder()
                .setSentAt(host.nanos())
                .addAllHolds(holds.get())
                .setVotes(votes.getAsBoolean());
        sync.bounds()
                .filter(bounds -> bounds.term() == to.id().term())
                .ifPresent(bounds -> probe.getStatusBuilder()
                        .setTime(Times.timestamp(sync.now()))
                        .setBound(Times.duration(bounds.errorNanos()))
                        .setOffset(Times.duration(offsetNanos(bounds)))
                        .setReliable(bounds.reliable()));
        to.send(LinkMessage.newBuilder().setProbe(probe));
        return true;
    }
}
