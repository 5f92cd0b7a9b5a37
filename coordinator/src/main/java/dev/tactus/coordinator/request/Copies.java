package dev.tactus.coordinator.request;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** The copies of one request that wait for its answer. */
final class Copies {
    static final Failure CROWDED = Failures.of(
            Reason.REASON_OUTCOME_UNKNOWN,
            "too many copies of this request are waiting for its outcome; repeat it later");

    private static final int MOST = 64;

    private final Outcome id;
    private final List<Consumer<Reply.Builder>> waiting = new ArrayList<>(1);

    Copies(Outcome id, Consumer<Reply.Builder> first) {
        this.id = id;
        waiting.add(first);
    }

    Outcome id() {
        return id;
    }

    boolean crowded() {
        return waiting.size() >= MOST;
    }

    void join(Outcome copy, Consumer<Reply.Builder> reply) {
        if (!Ids.match(id, copy)) {
            reply.accept(Reply.newBuilder().setFailure(Ids.REUSED));
        } else if (crowded()) {
            reply.accept(Reply.newBuilder().setFailure(CROWDED));
        } else {
            waiting.add(reply);
        }
    }

    void answer(Reply.Builder reply) {
        List<Consumer<Reply.Builder>> all = List.copyOf(waiting);
        waiting.clear();
        all.forEach(copy -> copy.accept(reply));
    }
}
