package dev.tactus.participant;

import dev.tactus.clock.Beat;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Progress;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.delivery.Feed;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.Peer;
import dev.tactus.multicast.link.Uplink;
import dev.tactus.participant.replica.Applier;
import dev.tactus.participant.replica.Cleaner;
import dev.tactus.participant.replica.Copier;
import dev.tactus.participant.replica.Segments;
import dev.tactus.participant.replica.StoredReader;
import dev.tactus.participant.replica.Throttle;
import dev.tactus.participant.snapshot.SnapshotReader;
import dev.tactus.participant.store.Disk;
import dev.tactus.participant.store.Histories;
import dev.tactus.participant.store.Storage;
import dev.tactus.v1.Timing;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The participant role of a node. Call its methods on its loop. */
public final class Participant {
    private static final Logger LOG = LoggerFactory.getLogger(Participant.class);
    private static final long PROMPT_REPORT_NANOS = Duration.ofMillis(5).toNanos();
    private static final int REPORT_BYTES = 512 << 10;
    private static final int STALLED_REPORTS = 8;

    private final Host host;
    private final Disk disk;
    private final Histories histories;
    private final Segments segments;
    private final Copier copier;
    private final Cleaner cleaner;
    private final Applier applier;
    private final StoredReader storedReader;
    private final SnapshotReader snapshotReader;
    private final Throttle throttle;
    private final Uplink uplink;
    private @Nullable Subscription subscription;
    private long jobsDone;
    private int reportsWithoutProgress;

    /** Reads the store's header, which blocks, and refuses a store of a newer format. */
    public Participant(Host host, Storage storage) {
        this.host = host;
        this.disk = new Disk(storage, host.loop());
        this.histories = new Histories(disk, storage.cacheBytes());
        this.segments = new Segments(host.self().id(), disk, histories);
        this.copier = new Copier(host, segments, histories, disk, this::copied);
        this.cleaner = new Cleaner(host.loop(), segments, histories);
        this.applier = new Applier(segments, histories, disk, cleaner, copier);
        this.storedReader = new StoredReader(host, segments, histories, disk);
        this.throttle = new Throttle(host);
        this.snapshotReader = new SnapshotReader(host, segments, histories, applier, throttle);
        this.uplink = new Uplink(host, Subscription::new);
    }

    public void start() {
        host.atBeat(this::watch);
    }

    public void receive(Envelope envelope) {
        switch (envelope.getBodyCase()) {
            case FRAME -> uplink.receive(envelope);
            case COPY_REQUEST ->
                copier.serve(new Peer(envelope.getFrom(), envelope.getFromAddress()), envelope.getCopyRequest());
            case COPY_PAGE -> copier.received(envelope.getCopyPage());
            case STORED_READ ->
                storedReader.serve(new Peer(envelope.getFrom(), envelope.getFromAddress()), envelope.getStoredRead());
            case SNAPSHOT_READ ->
                snapshotReader.serve(
                        new Peer(envelope.getFrom(), envelope.getFromAddress()), envelope.getSnapshotRead());
            case KNOCK, STORED_ANSWER, SNAPSHOT_ANSWER, BODY_NOT_SET -> {}
        }
    }

    /** A participant whose disk has stalled leaves, so that its segments get owners that can answer. */
    private void watch() {
        reportsWithoutProgress = disk.busy() && disk.jobsDone() == jobsDone ? reportsWithoutProgress + 1 : 0;
        jobsDone = disk.jobsDone();
        if (reportsWithoutProgress == STALLED_REPORTS) {
            LOG.warn("The version store has stalled; this node serves no segment until it moves again");
            uplink.close();
        } else if (subscription != null) {
            subscription.report();
        }
        if (!disk.busy()) {
            applier.foldDue();
        }
        disk.write();
        host.atBeat(this::watch);
    }

    private void copied() {
        if (subscription != null) {
            subscription.reportHoldings();
        }
    }

    /** This participant's end of one feed. */
    private final class Subscription implements Link.Handler {
        private final Link link;
        private final Owner owner;
        private Progress reported = Progress.getDefaultInstance();

        /** Hard runs wait to hear that a new feed has caught up, so at first it reports promptly too. */
        private final long openedAt = host.nanos();

        private long unreportedBytes;
        private long assignments;

        /** Whether hard runs read some soft space, and so see no more of it than has been reported. */
        private boolean prompt;

        private boolean promptReportDue;

        Subscription(Link link) {
            this.link = link;
            this.owner = new Owner(host, link, segments, histories, applier, throttle);
        }

        @Override
        public void received(LinkMessage message) {
            switch (message.getKindCase()) {
                case ASSIGNMENT -> assign(message.getAssignment());
                case DELIVERY -> deliver(message.getDelivery());
                case REQUEST -> owner.handle(message.getRequest());
                case RELEASE -> owner.release(message.getRelease());
                case LOOSEN -> owner.loosen(message.getLoosen());
                case FLUSH -> disk.flush(this::report);
                case SKIP -> skipTo(message.getSkip().getPosition());
                default -> throw new IllegalStateException("the leader sent " + message.getKindCase());
            }
        }

        @Override
        public void closed() {
            subscription = null;
        }

        private void assign(Assignment assignment) {
            if (reportsWithoutProgress >= STALLED_REPORTS
                    || !segments.assign(link.id().term(), assignment, this::dropped)) {
                link.close();
                return;
            }
            assignments++;
            snapshotReader.reassigned();
            prompt = assignment.getSpacesList().stream()
                    .map(SpaceRecord::getSettings)
                    .anyMatch(space -> space.getTiming() == Timing.TIMING_HARD && space.getReadsCount() > 0);
            reportHoldings();
            if (subscription == null) {
                subscription = this;
                send(progress());
                disk.afterWrites(this::report);
            }
            copier.proceed();
        }

        private void dropped(SegmentId segment) {
            copier.abandon(segment);
            cleaner.abandon();
            owner.dropped(segment);
        }

        private void deliver(Delivery delivery) {
            applier.apply(delivery, owner);
            owner.delivered(delivery);
            snapshotReader.delivered(delivery);
            copier.proceed();
            unreportedBytes += Feed.cost(delivery);
            if (unreportedBytes >= REPORT_BYTES) {
                unreportedBytes = 0;
                disk.afterWrites(this::report);
            } else if ((prompt || host.nanos() - openedAt < Beat.NANOS) && !promptReportDue) {
                promptReportDue = true;
                host.loop().schedule(PROMPT_REPORT_NANOS, () -> {
                    promptReportDue = false;
                    disk.afterWrites(this::report);
                });
            }
        }

        private void skipTo(long position) {
            LOG.info("The log that this node missed is purged; copying its segments from their other replicas");
            copier.abandon();
            cleaner.abandon();
            segments.skipTo(position);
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
                    .setApplied(disk.applied())
                    .setStored(disk.stored())
                    .setFlushed(disk.flushed())
                    .build();
        }
    }
}
