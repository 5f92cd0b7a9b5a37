package dev.tactus.coordinator;

import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.coordinator.state.StampHistory;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ReassemblingLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.ObjLongConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The coordinator role of a node. Call its methods on its loop. */
public final class Coordinator {
    private static final Logger LOG = LoggerFactory.getLogger(Coordinator.class);

    /** How long a new leader waits for its peers' wall clocks. The shorter wait fits within the old leader's lease. */
    private static final Duration CLOCK_TIMEOUT = Duration.ofSeconds(3);

    private static final Duration CLOCK_TIMEOUT_WITH_ESTIMATE = Duration.ofMillis(500);

    /**
     * What the operator chooses.
     *
     * @param coordinators all of them, this one included
     * @param checkpointBytes how much log to write between checkpoints
     */
    public record CoordinatorSettings(List<Peer> coordinators, long checkpointBytes) {}

    private final Host host;
    private final OrderedLog log;
    private final RandomGenerator random;
    private final ClockSync sync;
    private final CoordinatorSettings settings;
    private ReplicatedState state;
    private @Nullable WallClockQuorum wallClocks;
    private @Nullable Leader leader;
    private @Nullable String diskShortage;

    /**
     * Builds a coordinator that follows the log once started.
     *
     * @param random makes transaction handles, so it must be secure
     * @param sync the gateway's estimate of cluster time, on the same loop
     */
    public Coordinator(
            Host host, OrderedLog log, RandomGenerator random, ClockSync sync, CoordinatorSettings settings) {
        this.sync = sync;
        this.host = host;
        this.log = new ReassemblingLog(log);
        this.random = random;
        this.settings = settings;
        this.state = new ReplicatedState(log);
    }

    public void start() {
        log.start(new LogListener());
    }

    /** A follower drops messages, and the sender's link times out. */
    public void receive(Envelope envelope) {
        if (leader != null) {
            leader.receive(envelope);
        } else if (wallClocks != null && envelope.hasWallClock()) {
            wallClocks.receive(envelope.getFrom(), envelope.getWallClock());
        }
    }

    /** Refuses writes with this reason while disks are too full. Null accepts them again. */
    public void diskShortage(@Nullable String why) {
        diskShortage = why;
    }

    private void lead(long term, long electedAt, OptionalLong timeOfDay) {
        wallClocks = null;
        StampHistory last = state.log().stamps();
        int level = state.catalog().featureLevel();
        long estimate = sync.upperEstimate();
        // Without a quorum of clocks, use this node's only at the first feature level, where peers may be too old to
        // answer. Later, prefer a cluster time that lags: the next leader can move it forward, but never back.
        long unconfirmed =
                estimate == 0 && level == FeatureLevel.FIRST ? host.clock().wallNanos() : 0;
        long wallTime = timeOfDay.orElse(unconfirmed);
        boolean alone = settings.coordinators().size() == 1;
        Sequencer.TermStart start = new Sequencer.TermStart(
                term, last.stamp(), last.uptimeNanos(), estimate, wallTime, electedAt, alone, level);
        leader = new Leader(host, log, state, random, settings, start, () -> diskShortage);
    }

    /** Counts what the leader holds for calls and transactions. With none under way, every count is zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        if (leader != null) {
            leader.countHeld(held);
        }
    }

    private final class LogListener implements OrderedLog.Listener {
        @Override
        public void restore(long position, InputStream snapshot) throws IOException {
            state = ReplicatedState.restore(log, position, snapshot);
        }

        @Override
        public void committed(long position, Batch batch) {
            boolean reassign = state.apply(position, batch);
            if (leader != null) {
                leader.deliver(new OrderedLog.Entry(position, batch), reassign);
            }
        }

        @Override
        public void elected(long term) {
            LOG.info("Leading in term {}", term);
            long electedAt = host.nanos();
            Duration timeout = sync.upperEstimate() == 0 ? CLOCK_TIMEOUT : CLOCK_TIMEOUT_WITH_ESTIMATE;
            wallClocks = new WallClockQuorum(
                    host, settings.coordinators(), timeout.toNanos(), timeOfDay -> lead(term, electedAt, timeOfDay));
            wallClocks.start();
        }

        @Override
        public void deposed() {
            if (wallClocks != null) {
                wallClocks.cancel();
                wallClocks = null;
            }
            if (leader != null) {
                LOG.info("No longer leading");
                leader.stop();
                leader = null;
            }
        }
    }
}
