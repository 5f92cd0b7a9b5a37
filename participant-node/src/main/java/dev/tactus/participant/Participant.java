package dev.tactus.participant;

import dev.tactus.clock.Beat;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Holdings;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Progress;
import dev.tactus.internal.v1.Skip;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.delivery.StallDetector;
import dev.tactus.multicast.link.FatalException;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.LinkAcceptor;
import dev.tactus.multicast.link.Peer;
import dev.tactus.multicast.link.ProtocolViolation;
import dev.tactus.participant.replica.CommitApplier;
import dev.tactus.participant.replica.HardReadServer;
import dev.tactus.participant.replica.LocalSegments;
import dev.tactus.participant.replica.ReplyThrottle;
import dev.tactus.participant.replica.SegmentCopier;
import dev.tactus.participant.replica.VersionCollector;
import dev.tactus.participant.snapshot.SnapshotReader;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.StoreResources;
import dev.tactus.participant.store.VersionStore;
import dev.tactus.v1.Timing;
import java.time.Duration;
import java.util.Optional;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The participant role of a node. Call its methods on its loop. */
public final class Participant {
    private static final Logger LOG = LoggerFactory.getLogger(Participant.class);
    private static final long PROMPT_REPORT_NANOS = Duration.ofMillis(5).toNanos();
    private static final int REPORT_BYTES = 512 << 10;
    private static final int STALL_BEATS = 2 * Beat.PER_SECOND;
    private static final int FLUSH_STALL_BEATS = 30 * Beat.PER_SECOND;

    private static final Optional<String> NO_FEED = Optional.of("no leader is sending the log to the version store");
    private static final String LAST_COPY =
            "this node's own copy is older than the purged log; it is kept until another can take its place";

    /** Told on the loop whether a leader has accepted the store. */
    public interface Listener {
        /** The store receives deliveries, or waits for other replicas. This may be called more than once. */
        default void accepted() {}

        /** The store disagrees with the leader's log. The participant has stopped, and uses its rows no more. */
        default void diverged(String cause) {
            throw new FatalException("the version store is damaged: " + cause);
        }
    }

    private final Host host;
    private final AsyncRowStore store;
    private final VersionStore versionStore;
    private final LocalSegments segments;
    private final SegmentCopier copier;
    private final VersionCollector collector;
    private final CommitApplier applier;
    private final HardReadServer hardReads;
    private final SnapshotReader snapshotReader;
    private final ReplyThrottle throttle;
    private final LinkAcceptor links;
    private final Listener listener;
    private final StallDetector diskStall = new StallDetector(STALL_BEATS);
    private final StallDetector flushStall = new StallDetector(FLUSH_STALL_BEATS);
    private final StallDetector feedStall = new StallDetector(STALL_BEATS);
    private final StallDetector skipStall = new StallDetector(STALL_BEATS);
    private @Nullable LeaderSession session;

    /** Set while the store refuses to skip purged log, because it may have this segment's last copy. */
    private @Nullable SegmentId lastCopy;

    private boolean accepted;
    private boolean replaying;

    /** The leader at the other end of the link is either deposed, or has lost a part of the log that the store has. */
    private boolean leaderTermBehind;

    private boolean diverged;
    private volatile Optional<String> problem = NO_FEED;

    /** A participant that stops its node if the store turns out to have diverged. */
    public Participant(Host host, StoreResources storage) {
        this(host, storage, new Listener() {});
    }

    /** Reads the store's header, which blocks, and refuses a store of a newer format. */
    public Participant(Host host, StoreResources storage, Listener listener) {
        this.listener = listener;
        this.host = host;
        this.store = new AsyncRowStore(storage, host.loop());
        this.versionStore = new VersionStore(store, storage.cacheBytes());
        this.segments = new LocalSegments(host.self().id(), store, versionStore);
        this.copier = new SegmentCopier(host, segments, versionStore, store, this::copied);
        this.collector = new VersionCollector(host.loop(), segments, versionStore);
        this.applier = new CommitApplier(segments, versionStore, store, collector, copier);
        this.hardReads = new HardReadServer(host, segments, versionStore, store);
        this.throttle = new ReplyThrottle(host);
        this.snapshotReader = new SnapshotReader(host, segments, versionStore, applier, throttle);
        this.links = new LinkAcceptor(host, LeaderSession::new);
    }

    public void start() {
        host.atBeat(this::supervise);
    }

    /** Counts what is held for transactions, by kind. With none under way, every count soon falls to zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        if (session != null) {
            session.owner.countHeld(held);
        }
    }

    public void receive(Envelope envelope) {
        if (diverged) {
            return;
        }
        Peer sender = Peer.sender(envelope);
        switch (envelope.getBodyCase()) {
            case FRAME -> links.receive(envelope);
            case COPY_REQUEST -> copier.serve(sender, envelope.getCopyRequest(), isFed());
            case COPY_PAGE -> copier.received(envelope.getCopyPage());
            case STORED_READ -> hardReads.serve(sender, envelope.getStoredRead());
            case SNAPSHOT_READ -> snapshotReader.serve(sender, envelope.getSnapshotRead(), !leaderTermBehind);
            case KNOCK, STORED_ANSWER, SNAPSHOT_ANSWER, WALL_CLOCK, BODY_NOT_SET -> {}
        }
    }

    /** Why the store cannot be relied on now, for an operator. Any thread may ask. */
    public Optional<String> problem() {
        return problem;
    }

    /** Runs at each beat. If the disk has stalled it closes the link, so that its segments get new owners. */
    private void supervise() {
        if (diverged) {
            return;
        }
        if (diskStall.beat(store.busy(), store.jobsDone())) {
            LOG.warn("The version store has stalled; this node serves no segment until it moves again");
            links.close();
        } else if (session != null) {
            session.report();
        }
        if (flushStall.beat(store.flushing(), store.flushesDone())) {
            LOG.warn("A flush of the version store has stalled, which holds up purging and copying; check the disk");
        }
        feedStall.beat(!isFed(), store.applied());
        if (skipStall.beat(lastCopy != null, 0) && lastCopy != null) {
            LOG.warn("Waiting for another replica of {} to be ready: {}", segments.name(lastCopy), LAST_COPY);
        }
        copier.supervise();
        if (!store.busy()) {
            applier.compactDeltas();
        }
        store.write();
        problem = diagnose();
        host.atBeat(this::supervise);
    }

    private Optional<String> diagnose() {
        if (diskStall.stalled() || flushStall.stalled()) {
            return Optional.of("the version store has stalled; check its disk");
        }
        if (lastCopy != null) {
            return Optional.of("no other replica of " + segments.name(lastCopy) + " is ready, and " + LAST_COPY);
        }
        if (!accepted || feedStall.stalled()) {
            return NO_FEED;
        }
        if (replaying) {
            return Optional.of("the version store is catching up with the log, and is at position " + store.applied());
        }
        return copier.stall()
                .or(() -> segments.rebuilding() == 0
                        ? Optional.empty()
                        : Optional.of("the version store is being rebuilt, and has yet to copy " + segments.rebuilding()
                                + " of its segments from other replicas"));
    }

    private boolean isFed() {
        return session != null && session.fed;
    }

    /** Stops for good, and leaves the rows as they are: they may be the last copy of commits that the log has lost. */
    private void diverge(String cause) {
        diverged = true;
        problem = Optional.of("the version store is damaged: " + cause);
        links.close();
        copier.abandon();
        collector.abandon();
        store.close(() -> listener.diverged(cause));
    }

    private void copied() {
        if (session != null) {
            session.reportHoldings();
        }
    }

    /** This participant's end of one link to the leader. */
    private final class LeaderSession implements Link.Handler {
        private final Link link;
        private final SegmentOwner owner;
        private Progress reported = Progress.getDefaultInstance();

        /** Hard runs wait for a new feed to catch up, so progress is reported promptly just after this time. */
        private final long openedAt = host.nanos();

        private long unreportedBytes;
        private long assignments;

        /** Whether hard runs read some soft space. They see only what is reported as stored, so reports are prompt. */
        private boolean prompt;

        private boolean promptReportDue;

        /** Whether a delivery has arrived, which shows that the leader has accepted the store. */
        private boolean fed;

        LeaderSession(Link link) {
            this.link = link;
            this.owner = new SegmentOwner(host, link, segments, versionStore, applier, throttle);
        }

        @Override
        public void received(LinkMessage message) {
            switch (message.getKindCase()) {
                case ASSIGNMENT -> assign(message.getAssignment());
                case DELIVERY -> deliver(message.getDelivery());
                case REQUEST -> owner.handle(message.getRequest());
                case RELEASE -> owner.release(message.getRelease());
                case LOOSEN -> owner.loosen(message.getLoosen());
                case FLUSH -> store.flush(this::report);
                case SKIP -> skip(message.getSkip());
                default ->
                    throw new ProtocolViolation("it sent a message of an unexpected kind, " + message.getKindCase());
            }
        }

        @Override
        public void closed() {
            session = null;
            leaderTermBehind = false;
        }

        private void assign(Assignment assignment) {
            if (!assignment.getDivergence().isEmpty()) {
                diverge(assignment.getDivergence());
                return;
            }
            if (diskStall.stalled()) {
                link.close();
                return;
            }
            if (!segments.assign(link.id().term(), assignment, this::dropped)) {
                leaderTermBehind = true;
                link.send(LinkMessage.newBuilder()
                        .setHoldings(Holdings.newBuilder().setLaterTerm(segments.term())));
                return;
            }
            if (fed) {
                segments.dropDisplaced(this::dropped);
            }
            assignments++;
            snapshotReader.changes.reassigned();
            prompt = assignment.getSpacesList().stream()
                    .map(SpaceRecord::getSettings)
                    .anyMatch(space -> space.getTiming() == Timing.TIMING_HARD && space.getReadsCount() > 0);
            reportHoldings();
            if (session == null) {
                session = this;
                send(progress());
                store.afterWrites(this::report);
            }
            copier.proceed();
        }

        private void dropped(SegmentId segment) {
            copier.abandon(segment);
            collector.abandon();
            owner.dropped(segment);
        }

        private void deliver(Delivery delivery) {
            boolean first = !fed;
            if (first && !follows(delivery)) {
                diverge("its batch at position " + store.applied() + " is not the one that the leader's log has there");
                return;
            }
            segments.dropDisplaced(this::dropped);
            applier.apply(delivery, owner);
            if (first || replaying != delivery.getReplayed()) {
                fed = true;
                accepted = true;
                lastCopy = null;
                replaying = delivery.getReplayed();
                feedStall.beat(false, store.applied());
                problem = diagnose();
                listener.accepted();
            }
            owner.delivered(delivery);
            snapshotReader.changes.delivered(delivery);
            copier.proceed();
            unreportedBytes += ParticipantFeed.cost(delivery);
            if (unreportedBytes >= REPORT_BYTES) {
                unreportedBytes = 0;
                store.afterWrites(this::report);
            } else if ((prompt || host.nanos() - openedAt < Beat.NANOS) && !promptReportDue) {
                promptReportDue = true;
                host.loop().schedule(PROMPT_REPORT_NANOS, () -> {
                    promptReportDue = false;
                    store.afterWrites(this::report);
                });
            }
        }

        /**
         * Whether a delivery can follow the store's last batch: a batch's safe time is the stamp of an earlier one.
         * This covers a leader that does not check the store, or whose log is purged up to exactly the store's
         * position.
         */
        private boolean follows(Delivery next) {
            long stamp = store.lastBatch().getTime();
            return stamp == 0 || (next.getSafeTime() <= stamp && stamp < next.getStamp());
        }

        private void skip(Skip skip) {
            if (segments.hasDiverged()) {
                diverge("its batch at position " + store.applied() + " is not part of the leader's history");
                return;
            }
            segments.dropDisplaced(this::dropped);
            lastCopy = segments.lastCopy(skip).orElse(null);
            if (lastCopy != null) {
                listener.accepted();
                link.close();
                return;
            }
            LOG.info("The log that this node missed is purged; copying its segments from their other replicas");
            copier.abandon();
            collector.abandon();
            segments.skipTo(skip.getPosition());
            link.close();
        }

        private void report() {
            Progress progress = progress();
            if (!progress.equals(reported)) {
                send(progress);
            }
        }

        private void reportHoldings() {
            link.send(LinkMessage.newBuilder().setHoldings(segments.holdings().setAssignments(assignments)));
        }

        private void send(Progress progress) {
            reported = progress;
            link.send(LinkMessage.newBuilder().setProgress(progress));
        }

        private Progress progress() {
            return Progress.newBuilder()
                    .setApplied(store.applied())
                    .setStamp(store.lastBatch().getTime())
                    .setStored(store.stored())
                    .setFlushed(store.flushed())
                    .build();
        }
    }
}
