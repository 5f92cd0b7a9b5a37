package dev.tactus.server.api;

import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.server.security.Caller;
import java.util.Optional;
import java.util.function.Consumer;

/** The backend as one caller may use it: each call carries the rights that the caller's token has at that moment. */
record CallersBackend(Backend backend, Caller caller) implements Backend {
    @Override
    public Runnable submit(Call call, Consumer<Reply> done) {
        try {
            return backend.submit(caller.rights().stamp(call), done);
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
    public boolean hasLeader() {
        return backend.hasLeader();
    }

    @Override
    public Optional<String> whyNotServing() {
        return backend.whyNotServing();
    }

    @Override
    public Optional<String> whyNotReady() {
        return backend.whyNotReady();
    }
}
