package dev.tactus.coordinator.request;

import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Failure;
import java.util.function.Consumer;

/** The caller of one call, as the leader knows it: where its reply goes, and whether it is still there to take it. */
public interface Requester extends Consumer<Reply.Builder> {
    /** The cluster time at which it disconnected or cancelled the call. The largest long while it has done neither. */
    long connectedUntil();

    default void fail(Failure failure) {
        accept(Reply.newBuilder().setFailure(failure));
    }

    /** The same caller, with the reply going somewhere else. */
    default Requester replyingTo(Consumer<Reply.Builder> other) {
        Requester caller = this;
        return new Requester() {
            @Override
            public long connectedUntil() {
                return caller.connectedUntil();
            }

            @Override
            public void accept(Reply.Builder reply) {
                other.accept(reply);
            }
        };
    }
}
