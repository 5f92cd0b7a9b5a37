package dev.tactus.multicast.delivery;

import dev.tactus.clock.Beat;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.Holdings;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Progress;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.Skip;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.Peer;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/**
 * The stream to one participant, for the life of one link.
 *
 * <p>It resumes from the position that the participant reports, and catches up from the log. Once it
 * is live, every delivered batch is on the link before any message sent afterwards, so a request never
 * overtakes a decision that it depends on.
 *
 * <p>A store that is ahead of the log, or whose last batch is not the log's, is never fed.
 */
public final class ParticipantFeed {
    private static final int PAGE_BYTES = 1 << 20;
    private static final int CATCH_UP_WINDOW_BYTES = 4 << 20;

    /** A participant this far behind is cut off, to catch up from the log at its own pace. */
    private static final int LIVE_WINDOW_BYTES = 56 << 20;

    /** Leaves room within the live window for the largest commits of both lanes. */
    private static final int OVERLOADED_BYTES = 32 << 20;

    /** What a delivery costs beyond its bytes, so that the window bounds empty ones too. */
    private static final int DELIVERY_BYTES = 256;

    /** More than are ever in flight, so the last of this many was proposed after the count began. */
    private static final int BATCHES_AS_PROOF = 4;

    private static final int APPLY_STALL_BEATS = 5 * Beat.PER_SECOND;

    /** Generous, since a store's queue can be long, and so can a read of the log. */
    private static final int STORE_STALL_BEATS = 15 * Beat.PER_SECOND;

    private enum Stage {
        OPENING,
        /** The participant has followed a later term. Either this leader is deposed, or its log has lost that term. */
        LATER_TERM_SEEN,
        /** The store's last batch is being read from the log. */
        CHECKING,
        CATCHING_UP,
        READING,
        LIVE,
        CLOSED
    }

    /** @param header the delivery without its decisions */
    private record UnstoredDelivery(Delivery header, int bytes) {}

    final Link link;
    private final Fanout fanout;
    private final ArrayDeque<UnstoredDelivery> unstored = new ArrayDeque<>();
    private final Set<SegmentId> holdings = new HashSet<>();
    private final StallDetector applyStall = new StallDetector(APPLY_STALL_BEATS);
    private final StallDetector storeStall = new StallDetector(STORE_STALL_BEATS);
    private SegmentFilter filter;
    private Progress progress = Progress.getDefaultInstance();
    private Delivery storedHeader = Delivery.getDefaultInstance();
    private Stage stage = Stage.OPENING;
    private long position;
    private long unstoredBytes;
    private long assignments = 1;
    private long laterTerm;
    private int batchesSinceLaterTerm;

    /** The position at opening. The window does not count earlier feeds, so their data must be stored first. */
    private long openedAt;

    ParticipantFeed(Fanout fanout, Peer peer, Link.Id id) {
        this.fanout = fanout;
        this.link = new Link(fanout.host, peer, Role.ROLE_PARTICIPANT, id, new LinkHandler());
        this.filter = new SegmentFilter(fanout.assignment(), peer.id());
        link.send(LinkMessage.newBuilder().setAssignment(fanout.assignment()));
    }

    /** How much of the flow-control window a delivery takes, until the participant reports it stored. */
    public static int cost(Delivery delivery) {
        return DELIVERY_BYTES + delivery.getSerializedSize();
    }

    public Peer peer() {
        return link.peer();
    }

    public boolean live() {
        return stage == Stage.LIVE;
    }

    /** Whether a request for this segment can be sent now. */
    public boolean serves(SegmentId segment) {
        return live() && holdings.contains(segment);
    }

    /** Whether the store has this segment durably up to a position. False while the store is being checked. */
    public boolean hasFlushed(SegmentId segment, long position) {
        return stage != Stage.CHECKING && holdings.contains(segment) && progress.getFlushed() >= position;
    }

    /** Whether the participant's store is so far behind that more deliveries could get it cut off. */
    public boolean overloaded() {
        return unstoredBytes > OVERLOADED_BYTES;
    }

    public long applied() {
        return progress.getApplied();
    }

    /** The position up to which the participant's store has everything, as last reported. */
    public long stored() {
        return progress.getStored();
    }

    /** The position and times of the last delivery on this link that the store is known to have. */
    public Delivery storedHeader() {
        return storedHeader;
    }

    public void send(LinkMessage.Builder message) {
        link.send(message);
    }

    void assign(Assignment assignment) {
        filter = new SegmentFilter(assignment, peer().id());
        holdings.removeIf(segment -> !filter.includes(segment));
        assignments++;
        link.send(LinkMessage.newBuilder().setAssignment(assignment));
    }

    void deliver(OrderedLog.Entry entry) {
        if (live() && unstoredBytes > LIVE_WINDOW_BYTES) {
            link.close();
        } else if (live()) {
            transmit(entry, false);
        } else if (stage == Stage.LATER_TERM_SEEN && ++batchesSinceLaterTerm == BATCHES_AS_PROOF) {
            // A majority has taken a new batch of this term, which it could not if it had ever elected a later leader.
            refuse("it has followed term " + laterTerm + ", and the leader's log has only reached term "
                    + link.id().term());
        }
    }

    /** Call it at each beat. It describes a stall once, when that is detected. */
    Optional<String> detectStall() {
        if (applyStall.beat(stage == Stage.OPENING || applied() < position, applied())) {
            return Optional.of("it has applied nothing after position " + applied());
        }
        if (storeStall.beat(!live() || stored() < position, stored())) {
            return stored() < position
                    ? Optional.of("it has stored nothing after position " + stored())
                    : Optional.of("the log after position " + position + " has not been sent to it");
        }
        return Optional.empty();
    }

    private void transmit(OrderedLog.Entry entry, boolean replayed) {
        Delivery delivery = filter.apply(entry).setReplayed(replayed).build();
        int bytes = cost(delivery);
        position = entry.position();
        unstored.add(new UnstoredDelivery(delivery.toBuilder().clearDecisions().build(), bytes));
        unstoredBytes += bytes;
        link.sendLater(LinkMessage.newBuilder().setDelivery(delivery));
    }

    private void progressReported(Progress report) {
        progress = report;
        while (!unstored.isEmpty() && unstored.peek().header().getPosition() <= report.getStored()) {
            storedHeader = unstored.element().header();
            unstoredBytes -= unstored.remove().bytes();
        }
        if (stage == Stage.OPENING) {
            open(report.getApplied(), report.getStamp());
        }
        catchUp();
    }

    /** A participant applies only committed batches, so its last one must be in this leader's log. */
    private void open(long applied, long stamp) {
        position = applied;
        openedAt = applied;
        if (fanout.isAhead(peer().id(), applied)) {
            refuse("it has reached position " + applied + ", which is ahead of the leader's log");
        } else if (stamp == 0 || applied == 0) {
            stage = Stage.CATCHING_UP;
        } else {
            stage = Stage.CHECKING;
            fanout.log.read(applied - 1, 1, page -> check(page, stamp));
        }
    }

    private void check(OrderedLog.Page page, long stamp) {
        if (stage != Stage.CHECKING) {
            return;
        }
        Predicate<OrderedLog.Entry> same =
                entry -> entry.position() == position && entry.batch().getStamp() == stamp;
        if (page instanceof OrderedLog.Page.Entries found
                && found.entries().stream().noneMatch(same)) {
            refuse("its batch at position " + position + " is not the one that the leader's log has there");
        } else {
            stage = Stage.CATCHING_UP;
            catchUp();
        }
    }

    private void refuse(String cause) {
        fanout.refused(peer().id(), cause);
        link.send(LinkMessage.newBuilder()
                .setAssignment(fanout.assignment().toBuilder().setDivergence(cause)));
        link.close();
    }

    /** The participant reports again after each assignment, so a report on an earlier one is ignored. */
    private void holdingsReported(Holdings report) {
        if (report.getLaterTerm() != 0 && stage == Stage.OPENING) {
            laterTerm = report.getLaterTerm();
            stage = Stage.LATER_TERM_SEEN;
        } else if (report.getAssignments() == assignments) {
            holdings.clear();
            report.getSegmentsList().forEach(ref -> holdings.add(SegmentId.of(ref)));
            fanout.listener().changed();
        }
    }

    private void catchUp() {
        if (stage != Stage.CATCHING_UP || stored() < openedAt || unstoredBytes > CATCH_UP_WINDOW_BYTES) {
            return;
        }
        if (fanout.recent.hasAllAfter(position)) {
            fanout.recent.after(position).forEach(entry -> transmit(entry, false));
            stage = Stage.LIVE;
            fanout.listener().changed();
        } else {
            stage = Stage.READING;
            fanout.log.read(position, PAGE_BYTES, this::read);
        }
    }

    private void read(OrderedLog.Page page) {
        if (stage != Stage.READING) {
            return;
        }
        if (page instanceof OrderedLog.Page.Entries found) {
            // The log may have committed more than has been delivered.
            found.entries().stream()
                    .filter(entry -> entry.position() <= fanout.recent.last())
                    .forEach(entry -> transmit(entry, true));
            stage = Stage.CATCHING_UP;
            catchUp();
        } else if (page instanceof OrderedLog.Page.Purged purged) {
            skipTo(purged.position());
        }
    }

    private void skipTo(long purged) {
        Skip.Builder skip = Skip.newBuilder().setPosition(purged);
        List<ParticipantFeed> feeds = fanout.feeds();
        filter.segments()
                .filter(segment -> feeds.stream().noneMatch(other -> other.serves(segment)))
                .forEach(segment -> skip.addUnsupplied(segment.ref()));
        link.send(LinkMessage.newBuilder().setSkip(skip));
        // A report in flight would list segments that the skip invalidates, so a new link is needed.
        link.close();
    }

    private final class LinkHandler implements Link.Handler {
        @Override
        public void received(LinkMessage message) {
            fanout.heard(peer().id());
            switch (message.getKindCase()) {
                case PROGRESS -> progressReported(message.getProgress());
                case HOLDINGS -> holdingsReported(message.getHoldings());
                default -> fanout.listener().received(ParticipantFeed.this, message);
            }
        }

        @Override
        public void closed() {
            stage = Stage.CLOSED;
            fanout.closed(ParticipantFeed.this);
        }
    }
}
