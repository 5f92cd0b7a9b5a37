package dev.tactus.coordinator.routing;

import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.multicast.delivery.Feed;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/** What one transaction is waiting for, so that its end can call all of it off. */
public final class Errands {
    private final Router router;
    private final List<Long> tags = new ArrayList<>(0);
    private int unanswered;

    public Errands(Router router) {
        this.router = router;
    }

    /** Sends a request, and returns its tag. If the feed closes before the answer, {@code lost} runs in place of the reader. */
    public long ask(Feed feed, OwnerRequest.Builder request, Consumer<OwnerReply> reader, Runnable lost) {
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
        note(router.park(() -> {
            finished();
            retry.run();
        }));
    }

    /** Runs a task after about this long. */
    public void pause(long delayNanos, Runnable retry) {
        note(router.pause(delayNanos, () -> {
            finished();
            retry.run();
        }));
    }

    /** The requests that owners and replicas have yet to answer. */
    public List<OwnerRequest> unanswered() {
        return tags.stream().map(router::unanswered).filter(Objects::nonNull).toList();
    }

    public void cancel() {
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
