package dev.tactus.coordinator.routing;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.leader.OwnerRequestTable;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.placement.SegmentAvailability;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.ProtocolViolation;
import dev.tactus.v1.Failure;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Finds the participant to ask about a segment, and tells transactions when one that they were using is lost. */
public final class SegmentRouter implements Fanout.Listener {
    private static final long REVIEW_DELAY_NANOS = Duration.ofMillis(10).toNanos();

    public interface Listener {
        /** Some epochs may have ended. Every transaction that relied on one must be aborted within this call. */
        void epochsEnded();

        /** An owner asks for this transaction to be aborted, because a senior one waits for its locks. */
        void wounded(long transaction);
    }

    private final Loop loop;
    private final Sequencer sequencer;
    public final OwnerRequestTable requests;
    private final OwnerAssignment owners;
    private final SegmentAvailability availability;
    private final Listener listener;
    private boolean reviewQueued;

    public SegmentRouter(Host host, Catalog catalog, Fanout fanout, Sequencer sequencer, Listener listener) {
        this.loop = host.loop();
        this.sequencer = sequencer;
        this.requests = new OwnerRequestTable(loop, host::nanos);
        this.owners = new OwnerAssignment(host.self().id(), catalog, fanout, sequencer, requests::wakeParked);
        this.availability = new SegmentAvailability(host, catalog, fanout, sequencer, requests::wakeParked);
        this.listener = listener;
    }

    /** Null while the segment has no owner that can take requests. */
    public @Nullable OwnershipEpoch owner(SegmentId segment) {
        return owners.serving(segment);
    }

    /** Where to read a snapshot. Any replica would do, but the owner is the likeliest to have the keys cached. */
    public @Nullable ParticipantFeed replica(SegmentId segment) {
        OwnershipEpoch owner = owners.serving(segment);
        if (owner != null) {
            return owner.feed;
        }
        List<ParticipantFeed> ready = owners.readyReplicas(segment);
        return ready.isEmpty() ? null : ready.get(0);
    }

    public List<ParticipantFeed> readyReplicas(SegmentId segment) {
        return owners.readyReplicas(segment);
    }

    /** Aborts a waiting transaction, after this call, if no replica has been able to serve the segment for a while. */
    public void failIfUnavailable(SegmentId segment, Consumer<Failure> abort) {
        availability.failure(segment).ifPresent(failure -> loop.execute(() -> abort.accept(failure)));
    }

    /** Owners are chosen after a delay, or the first of several replicas to report would get every segment. */
    @Override
    public void changed() {
        availability.changed();
        requests.wakeParked();
        if (!reviewQueued) {
            reviewQueued = true;
            loop.schedule(REVIEW_DELAY_NANOS, () -> sequencer.whenLeaderConfirmed(this::reviewOwners));
        }
    }

    @Override
    public void received(ParticipantFeed feed, LinkMessage message) {
        switch (message.getKindCase()) {
            case ANSWER -> requests.answered(message.getAnswer());
            case WOUND -> listener.wounded(message.getWound());
            default -> throw new ProtocolViolation("it sent a message of an unexpected kind, " + message.getKindCase());
        }
    }

    @Override
    public void lost(ParticipantFeed feed) {
        owners.lost(feed);
        listener.epochsEnded();
        requests.abandon((to, request) -> to.equals(feed));
        changed();
    }

    /**
     * Stops using the replicas that the catalog has just taken away. Call it before they hear of that and drop their
     * rows, so that whatever they answer afterwards is ignored.
     */
    public void reassigned() {
        owners.displaced();
        listener.epochsEnded();
        requests.abandon(owners::misdirected);
        changed();
    }

    private void reviewOwners() {
        reviewQueued = false;
        owners.review();
        listener.epochsEnded();
    }
}
