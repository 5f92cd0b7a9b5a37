package dev.tactus.node.grpc;

import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import java.util.function.Consumer;

/** The gateway, as the gRPC and HTTP servers see it. It is called, and calls back, on the server's loop. */
public interface Backend extends BackendState {
    /** Answers exactly once, perhaps within this call. Returns what to run if the caller disconnects or cancels first. */
    Runnable submit(Call call, Consumer<Reply> done);
}
