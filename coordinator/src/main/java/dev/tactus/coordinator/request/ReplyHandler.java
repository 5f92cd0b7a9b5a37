package dev.tactus.coordinator.request;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;

/** Sends the one reply to a request. If the request has an id, it also has the outcome remembered. */
interface ReplyHandler {
    Failure NO_ROOM = Failures.of(
            Reason.REASON_OVERLOADED, "there is no room to log results this large, so nothing was done; back off");

    /** Answers a request that logs no commit. */
    void send(Reply.Builder reply);

    /** The cluster time at which the last caller that waits for it left, or the largest long while one is connected. */
    long connectedUntil();

    default void fail(Failure failure) {
        send(Reply.newBuilder().setFailure(failure));
    }

    /** Whether this response can be kept with the request's id, if it has one. */
    default boolean hasRoomFor(RunResponse response) {
        return true;
    }

    /** The request's commit is about to be queued for the log. The response lacks only its times. */
    default void committing(Commit.Builder commit, RunResponse response) {}

    /** The request's commit is being logged. The message has the times that the response lacked, and nothing else. */
    default void stamped(Commit.Builder commit, RunResponse times) {}

    default void committed(RunResponse response) {
        send(Reply.newBuilder().setRun(response));
    }

    /** For a request that need not be remembered. */
    static ReplyHandler plain(Requester requester) {
        return new ReplyHandler() {
            @Override
            public void send(Reply.Builder reply) {
                requester.accept(reply);
            }

            @Override
            public long connectedUntil() {
                return requester.connectedUntil();
            }
        };
    }
}
