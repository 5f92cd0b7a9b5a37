package dev.tactus.concurrency.tree;

import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/** What one transaction is waiting for, so that its end can call all of it off. After that it sends and starts nothing. */
public final class PendingRequests {
    private final SegmentRouter router;
    private final List<Long> tags = new ArrayList<>(0);
    private int unanswered;
    private boolean closed;

    public PendingRequests(SegmentRouter router) {
        this.router = router;
    }

    /** Sends a request, and returns its tag. If the feed closes before the answer, {@code lost} runs in place of the reader. */
    public long ask(ParticipantFeed feed, OwnerRequest.Builder request, Consumer<OwnerReply> reader, Runnable lost) {
        if (closed) {
            return 0;
        }
        return note(router.ask(
                feed,
                request,
                reply -> {
                    finished();
                    reader.accept(reply);
                },
                () -> {
                    finished();
                    lost.run();
                }));
    }

    /** Runs a task when a replica or an owner may have become available. */
    public void park(Runnable retry) {
        if (closed) {
            return;
        }
        note(router.park(() -> {
            finished();
            retry.run();
        }));
    }

    /** Runs a task after about this long. */
    public void pause(long delayNanos, Runnable retry) {
        if (closed) {
            return;
        }
        note(router.pause(delayNanos, () -> {
            finished();
            retry.run();
        }));
    }

    /** The requests that owners and replicas have yet to answer. */
    public List<OwnerRequest> unanswered() {
        return tags.stream().map(router::unanswered).filter(Objects::nonNull).toList();
    }

    /** Whether an owner has left a request that may need a lock unanswered for this long. */
    public boolean waitedFor(long nanos) {
        return tags.stream().anyMatch(tag -> router.waitedFor(tag, nanos));
    }

    public void cancel() {
        closed = true;
        tags.forEach(router::forget);
        tags.clear();
        unanswered = 0;
    }

    private long note(long tag) {
        tags.add(tag);
        unanswered++;
        return tag;
    }

    private void finished() {
        if (--unanswered == 0) {
            tags.clear();
        }
    }
}
