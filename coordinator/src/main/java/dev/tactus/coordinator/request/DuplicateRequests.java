package dev.tactus.coordinator.request;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;

/** The copies of one request that wait for its answer. */
final class DuplicateRequests {
    static final Failure TOO_MANY = Failures.of(
            Reason.REASON_OUTCOME_UNKNOWN,
            "too many copies of this request are waiting for its outcome; repeat it later");

    private static final int MAX_COPIES = 64;

    final Outcome id;
    private final List<Requester> waiting = new ArrayList<>(1);

    DuplicateRequests(Outcome id, Requester first) {
        this.id = id;
        waiting.add(first);
    }

    /** The time at which the caller of the last copy left, or the largest long while one is connected. */
    long connectedUntil() {
        long latest = 0;
        for (Requester copy : waiting) {
            latest = Math.max(latest, copy.connectedUntil());
        }
        return latest;
    }

    boolean isFull() {
        return waiting.size() >= MAX_COPIES;
    }

    void join(Outcome copy, Requester reply) {
        if (!RequestIdParser.match(id, copy)) {
            reply.fail(RequestIdParser.REUSED);
        } else if (isFull()) {
            reply.fail(TOO_MANY);
        } else {
            waiting.add(reply);
        }
    }

    void answer(Reply.Builder reply) {
        List<Requester> all = List.copyOf(waiting);
        waiting.clear();
        all.forEach(copy -> copy.accept(reply));
    }
}
