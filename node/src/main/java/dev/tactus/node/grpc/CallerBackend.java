package dev.tactus.node.grpc;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.security.Caller;
import dev.tactus.v1.Position;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Submits one caller's calls, each with the rights that the caller's token has at that moment.
 *
 * @param position from the caller's metadata; it is added to each call that has no position of its own
 */
record CallerBackend(
        Backend unchecked, Caller caller, @Nullable Position position) {
    Runnable submit(Call call, Consumer<Reply> done) {
        try {
            Call positioned = position == null || call.hasPosition()
                    ? call
                    : call.toBuilder().setPosition(position).build();
            return unchecked.submit(caller.rights().attachTo(positioned), done);
        } catch (Refusal refusal) {
            done.accept(Reply.newBuilder().setFailure(refusal.failure()).build());
            return () -> {};
        }
    }
}
