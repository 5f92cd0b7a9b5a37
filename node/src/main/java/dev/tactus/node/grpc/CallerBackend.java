package dev.tactus.node.grpc;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.security.Caller;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Position;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The backend as one caller may use it: each call carries the rights that the caller's token has at that moment.
 *
 * @param seen the position in the caller's metadata, which goes with each call that has none of its own
 */
record CallerBackend(
        Backend backend, Caller caller, @Nullable Position seen) implements Backend {
    @Override
    public Runnable submit(Call call, Consumer<Reply> done) {
        try {
            Call positioned = seen == null || call.hasPosition()
                    ? call
                    : call.toBuilder().setPosition(seen).build();
            return backend.submit(caller.rights().attachTo(positioned), done);
        } catch (Refusal refusal) {
            done.accept(Reply.newBuilder().setFailure(refusal.failure()).build());
            return () -> {};
        }
    }

    @Override
    public boolean leads() {
        return backend.leads();
    }

    @Override
    public ClusterHistory history() {
        return backend.history();
    }

    @Override
    public Position position() {
        return backend.position();
    }

    @Override
    public boolean hasLeader() {
        return backend.hasLeader();
    }

    @Override
    public Optional<String> whyNotServing() {
        return backend.whyNotServing();
    }

    @Override
    public Optional<String> whyNoCommits() {
        return backend.whyNoCommits();
    }

    @Override
    public Optional<String> whyNotReady() {
        return backend.whyNotReady();
    }
}
