package dev.tactus.node.grpc;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.security.Caller;
import dev.tactus.v1.Position;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the endpoint of one gRPC call works with. It holds no {@link Backend}, which would run a call with all rights.
 *
 * @param authorized does {@link Backend#submit} with the rights that the caller's token has at that moment
 */
record EndpointContext(
        BackendState state,
        BiFunction<Call, Consumer<Reply>, Runnable> authorized,
        Caller caller,
        NettyLoop loop,
        ReplyBudget.Account account) {
    /** @param position from the caller's metadata; it is added to each call that has no position of its own */
    static EndpointContext of(
            Backend backend, Caller caller, @Nullable Position position, NettyLoop loop, ReplyBudget.Account account) {
        BiFunction<Call, Consumer<Reply>, Runnable> authorized = (call, done) -> {
            try {
                Call positioned = position == null || call.hasPosition()
                        ? call
                        : call.toBuilder().setPosition(position).build();
                return backend.submit(caller.rights().attachTo(positioned), done);
            } catch (Refusal refusal) {
                done.accept(Reply.newBuilder().setFailure(refusal.failure()).build());
                return () -> {};
            }
        };
        return new EndpointContext(backend, authorized, caller, loop, account);
    }
}
