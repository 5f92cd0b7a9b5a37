package dev.tactus.node.grpc;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.security.Caller;
import dev.tactus.v1.Position;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the endpoint of one gRPC call works with.
 *
 * @param position from the caller's metadata; it is added to each call that has no position of its own
 */
record EndpointContext(
        Backend backend, Caller caller, @Nullable Position position, NettyLoop loop, ReplyBudget.Account account) {
    /** Attaches the rights that the caller's token has now. Endpoints must never submit to the backend directly. */
    Runnable submit(Call call, Consumer<Reply> done) {
        try {
            Call positioned = position == null || call.hasPosition()
                    ? call
                    : call.toBuilder().setPosition(position).build();
            return backend.submit(caller.rights().attachTo(positioned), done);
        } catch (Refusal refusal) {
            done.accept(Reply.newBuilder().setFailure(refusal.failure()).build());
            return () -> {};
        }
    }
}
