package dev.tactus.coordinator;

import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.ledger.Ledger;
import dev.tactus.coordinator.ledger.Timeline;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.multicast.AssembledLog;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The coordinator role of a node. Call its methods on its loop. */
public final class Coordinator {
    private static final Logger LOG = LoggerFactory.getLogger(Coordinator.class);

    /**
     * What the operator chooses.
     *
     * @param coordinators all of them, this one included
     * @param checkpointBytes how much log to write between checkpoints
     */
    public record Settings(List<Peer> coordinators, long checkpointBytes) {}

    private final Host host;
    private final OrderedLog log;
    private final RandomGenerator random;
    private final ClockSync sync;
    private final Settings settings;
    private Ledger ledger;
    private @Nullable Leader leader;
    private @Nullable String diskShortage;

    /** The generator makes handles, so it must be a secure one. The estimate is the gateway's, on the same loop. */
    public Coordinator(Host host, OrderedLog log, RandomGenerator random, ClockSync sync, Settings settings) {
        this.sync = sync;
        this.host = host;
        this.log = new AssembledLog(log);
        this.random = random;
        this.settings = settings;
        this.ledger = new Ledger(log);
    }

    public void start() {
        log.start(new Follower());
    }

    /** Only a leader has anything to say; the sender's link times out otherwise. */
    public void receive(Envelope envelope) {
        if (leader != null) {
            leader.receive(envelope);
        }
    }

    /** While disks are too full for the cluster to go on, says why in words for a refused writer. Null ends that. */
    public void diskShortage(@Nullable String why) {
        diskShortage = why;
        if (leader != null) {
            leader.diskShortage(why);
        }
    }

    private final class Follower implements OrderedLog.Listener {
        @Override
        public void restore(long position, InputStream snapshot) throws IOException {
            ledger = Ledger.restore(log, position, snapshot);
        }

        @Override
        public void committed(long position, Batch batch) {
            boolean reassign = ledger.apply(position, batch);
            if (leader != null) {
                leader.deliver(new OrderedLog.Entry(position, batch), reassign);
            }
        }

        @Override
        public void elected(long term) {
            LOG.info("Leading in term {}", term);
            Timeline last = ledger.timeline();
            boolean alone = settings.coordinators().size() == 1;
            Sequencer.Start start = new Sequencer.Start(
                    term,
                    last.stamp(),
                    last.uptimeNanos(),
                    sync.upperEstimate(),
                    alone,
                    ledger.catalog().featureLevel());
            leader = new Leader(host, log, ledger, random, settings, start);
            leader.diskShortage(diskShortage);
        }

        @Override
        public void deposed() {
            if (leader != null) {
                LOG.info("No longer leading");
                leader.stop();
                leader = null;
            }
        }
    }
}
