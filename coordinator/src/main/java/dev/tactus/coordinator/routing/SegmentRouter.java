package dev.tactus.coordinator.routing;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.placement.SegmentAvailability;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.ProtocolViolation;
import dev.tactus.v1.Failure;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Finds the participant for a segment, and matches answers to requests. */
public final class SegmentRouter implements Fanout.Listener {
    private static final long REVIEW_DELAY_NANOS = Duration.ofMillis(10).toNanos();

    /** What transactions must hear. */
    public interface Listener {
        /** Some tenures may have ended. Whoever relied on one must be stopped before anything else happens. */
        void epochsEnded();

        /** A senior transaction waits for this one. */
        void wounded(long transaction);
    }

    private record Asked(
            ParticipantFeed feed, OwnerRequest request, Consumer<OwnerReply> reader, Runnable lost, long sentAt) {}

    private final Host host;
    private final Loop loop;
    private final Sequencer sequencer;
    private final OwnerAssignment owners;
    private final SegmentAvailability availability;
    private final Listener listener;
    private final Map<Long, Asked> asked = new LinkedHashMap<>();
    private final Map<Long, Runnable> parked = new LinkedHashMap<>();
    private long tags;
    private int reserving;
    private boolean reviewQueued;
    private boolean wakeQueued;

    public SegmentRouter(Host host, Catalog catalog, Fanout fanout, Sequencer sequencer, Listener listener) {
        this.host = host;
        this.loop = host.loop();
        this.sequencer = sequencer;
        this.owners = new OwnerAssignment(host.self().id(), catalog, fanout, sequencer, this::wakeSoon);
        this.availability = new SegmentAvailability(host, catalog, fanout, sequencer, this::wakeSoon);
        this.listener = listener;
    }

    /** Null while the segment has no owner that can take requests. */
    public @Nullable OwnershipEpoch owner(SegmentId segment) {
        return owners.serving(segment);
    }

    /** Where to read a snapshot: any replica would do, and the owner's cache is the warmest. */
    public @Nullable ParticipantFeed replica(SegmentId segment) {
        OwnershipEpoch owner = owners.serving(segment);
        if (owner != null) {
            return owner.feed();
        }
        List<ParticipantFeed> ready = owners.readyReplicas(segment);
        return ready.isEmpty() ? null : ready.get(0);
    }

    /** If no replica has been able to serve a segment for a while, tells a transaction that waits for it, after this call. */
    public void failIfUnavailable(SegmentId segment, Consumer<Failure> abort) {
        availability.failure(segment).ifPresent(failure -> loop.execute(() -> abort.accept(failure)));
    }

    /** How many transactions wait for a reservation, holding nothing. */
    public int reserving() {
        return reserving;
    }

    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("unanswered requests to owners", asked.size());
        held.accept("tasks that wait for an owner", parked.size());
        held.accept("reservations under way", reserving);
    }

    public List<ParticipantFeed> readyReplicas(SegmentId segment) {
        return owners.readyReplicas(segment);
    }

    /** Replicas report at about the same time, and the first to do so should not get every segment. */
    @Override
    public void changed() {
        availability.changed();
        wakeSoon();
        if (!reviewQueued) {
            reviewQueued = true;
            loop.schedule(
                    REVIEW_DELAY_NANOS,
                    () -> sequencer.whenLeaderConfirmed(() -> {
                        reviewQueued = false;
                        owners.review();
                        listener.epochsEnded();
                    }));
        }
    }

    @Override
    public void received(ParticipantFeed feed, LinkMessage message) {
        switch (message.getKindCase()) {
            case ANSWER -> {
                Asked request = withdraw(message.getAnswer().getTag());
                if (request != null) {
                    request.reader().accept(message.getAnswer());
                }
            }
            case WOUND -> listener.wounded(message.getWound());
            default -> throw new ProtocolViolation("it sent a message of an unexpected kind, " + message.getKindCase());
        }
    }

    @Override
    public void lost(ParticipantFeed feed) {
        owners.lost(feed);
        listener.epochsEnded();
        giveUp(request -> request.feed().equals(feed));
    }

    /**
     * Stops using the replicas that the catalog has just taken away. Call it before they hear of that, and drop
     * their rows: whatever they answer afterwards is then ignored.
     */
    public void reassigned() {
        owners.displaced();
        listener.epochsEnded();
        giveUp(request -> owners.misdirected(request.feed(), request.request()));
    }

    /** The request with this tag, unless it has been answered. */
    public @Nullable OwnerRequest unanswered(long tag) {
        Asked request = asked.get(tag);
        return request == null ? null : request.request();
    }

    public boolean waitedFor(long tag, long nanos) {
        Asked request = asked.get(tag);
        return request != null && request.request().getTransaction() != 0 && host.nanos() - request.sentAt() >= nanos;
    }

    private @Nullable Asked withdraw(long tag) {
        Asked request = asked.remove(tag);
        reserving -= request != null && request.request().getPatient() ? 1 : 0;
        return request;
    }

    private void giveUp(Predicate<Asked> test) {
        for (Long tag : List.copyOf(asked.keySet())) {
            Asked request = asked.get(tag);
            if (request != null && test.test(request)) {
                withdraw(tag);
                request.lost().run();
            }
        }
        changed();
    }

    public long ask(ParticipantFeed feed, OwnerRequest.Builder request, Consumer<OwnerReply> reader, Runnable lost) {
        OwnerRequest tagged = request.setTag(++tags).build();
        asked.put(tags, new Asked(feed, tagged, reader, lost, host.nanos()));
        reserving += tagged.getPatient() ? 1 : 0;
        feed.send(LinkMessage.newBuilder().setRequest(tagged));
        return tags;
    }

    public long park(Runnable retry) {
        parked.put(++tags, retry);
        return tags;
    }

    /** As {@link #park}, but the task runs after a delay at the latest. */
    public long pause(long delayNanos, Runnable retry) {
        long tag = park(retry);
        loop.schedule(delayNanos, () -> unpark(tag));
        return tag;
    }

    private void unpark(long tag) {
        Runnable retry = parked.remove(tag);
        if (retry != null) {
            retry.run();
        }
    }

    public void forget(long tag) {
        if (withdraw(tag) == null) {
            parked.remove(tag);
        }
    }

    private void wakeSoon() {
        if (!wakeQueued) {
            wakeQueued = true;
            loop.execute(() -> {
                wakeQueued = false;
                List.copyOf(parked.keySet()).forEach(this::unpark);
            });
        }
    }
}
