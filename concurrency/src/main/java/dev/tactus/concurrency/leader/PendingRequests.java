package dev.tactus.concurrency.leader;

import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/** One transaction's entries in the {@link OwnerRequestTable}. They are cancelled when it ends, and none is added after that. */
public final class PendingRequests {
    private final OwnerRequestTable table;
    private final List<Long> tags = new ArrayList<>(0);
    private int pending;
    private boolean cancelled;

    public PendingRequests(OwnerRequestTable table) {
        this.table = table;
    }

    /** Sends a request, and returns its tag. If the participant is lost before it answers, {@code lost} runs instead of the reader. */
    public long ask(ParticipantFeed feed, OwnerRequest.Builder request, Consumer<OwnerReply> reader, Runnable lost) {
        Consumer<OwnerReply> answered = reply -> {
            finished();
            reader.accept(reply);
        };
        return cancelled ? 0 : add(table.send(feed, request, answered, finishing(lost)));
    }

    /** Runs a task when a replica or an owner may have become available. */
    public void park(Runnable retry) {
        if (!cancelled) {
            add(table.park(finishing(retry)));
        }
    }

    /** As {@link #park}, but the task runs after this long at the latest. */
    public void parkAtMost(long delayNanos, Runnable retry) {
        if (!cancelled) {
            add(table.parkAtMost(delayNanos, finishing(retry)));
        }
    }

    public List<OwnerRequest> unanswered() {
        return tags.stream().map(table::unanswered).filter(Objects::nonNull).toList();
    }

    /** Whether an owner has left a request that may need a lock unanswered for this long. */
    public boolean waitedFor(long nanos) {
        return tags.stream().anyMatch(tag -> table.waitedFor(tag, nanos));
    }

    public void cancel() {
        cancelled = true;
        tags.forEach(table::cancel);
        tags.clear();
        pending = 0;
    }

    private long add(long tag) {
        tags.add(tag);
        pending++;
        return tag;
    }

    private Runnable finishing(Runnable task) {
        return () -> {
            finished();
            task.run();
        };
    }

    private void finished() {
        if (--pending == 0) {
            tags.clear();
        }
    }
}
