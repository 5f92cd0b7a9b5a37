package dev.tactus.concurrency.leader;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The leader's unanswered requests to participants, and the tasks that are parked until a segment has an owner. Each
 * has a tag. Transactions use it through their {@link PendingRequests}.
 */
public final class OwnerRequestTable {
    private record Sent(
            ParticipantFeed feed, OwnerRequest request, Consumer<OwnerReply> reader, Runnable lost, long sentAt) {}

    private final Loop loop;
    private final LongSupplier nanos;
    private final Map<Long, Sent> sent = new LinkedHashMap<>();
    private final Map<Long, Runnable> parked = new LinkedHashMap<>();
    private long lastTag;
    private int reserving;
    private boolean wakeQueued;

    public OwnerRequestTable(Loop loop, LongSupplier nanos) {
        this.loop = loop;
        this.nanos = nanos;
    }

    /** How many transactions wait for a reservation of keys, holding nothing. */
    public int reserving() {
        return reserving;
    }

    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("unanswered requests to owners", sent.size());
        held.accept("tasks that wait for an owner", parked.size());
        held.accept("reservations under way", reserving);
    }

    public void answered(OwnerReply reply) {
        Sent request = remove(reply.getTag());
        if (request != null) {
            request.reader().accept(reply);
        }
    }

    /** Tells the senders of the matching requests that no answer will come. */
    public void abandon(BiPredicate<ParticipantFeed, OwnerRequest> matches) {
        for (Long tag : List.copyOf(sent.keySet())) {
            Sent request = sent.get(tag);
            if (request != null && matches.test(request.feed(), request.request())) {
                remove(tag);
                request.lost().run();
            }
        }
    }

    /** Runs all parked tasks, after this call. */
    public void wakeParked() {
        if (!wakeQueued) {
            wakeQueued = true;
            loop.execute(() -> {
                wakeQueued = false;
                List.copyOf(parked.keySet()).forEach(this::unpark);
            });
        }
    }

    long send(ParticipantFeed feed, OwnerRequest.Builder request, Consumer<OwnerReply> reader, Runnable lost) {
        OwnerRequest tagged = request.setTag(++lastTag).build();
        sent.put(lastTag, new Sent(feed, tagged, reader, lost, nanos.getAsLong()));
        reserving += tagged.getPatient() ? 1 : 0;
        feed.send(LinkMessage.newBuilder().setRequest(tagged));
        return lastTag;
    }

    long park(Runnable retry) {
        parked.put(++lastTag, retry);
        return lastTag;
    }

    long parkAtMost(long delayNanos, Runnable retry) {
        long tag = park(retry);
        loop.schedule(delayNanos, () -> unpark(tag));
        return tag;
    }

    void cancel(long tag) {
        if (remove(tag) == null) {
            parked.remove(tag);
        }
    }

    @Nullable
    OwnerRequest unanswered(long tag) {
        Sent request = sent.get(tag);
        return request == null ? null : request.request();
    }

    /** A request that names no transaction is a snapshot read, which never waits for a lock. */
    boolean waitedFor(long tag, long waitNanos) {
        Sent request = sent.get(tag);
        return request != null
                && request.request().getTransaction() != 0
                && nanos.getAsLong() - request.sentAt() >= waitNanos;
    }

    private @Nullable Sent remove(long tag) {
        Sent request = sent.remove(tag);
        reserving -= request != null && request.request().getPatient() ? 1 : 0;
        return request;
    }

    private void unpark(long tag) {
        Runnable retry = parked.remove(tag);
        if (retry != null) {
            retry.run();
        }
    }
}
