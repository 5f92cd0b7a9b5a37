package dev.tactus.internal.connection;

import dev.tactus.internal.connection.PendingCall.Purpose;
import io.grpc.MethodDescriptor;
import java.util.concurrent.CompletableFuture;

/** A request outside any transaction. */
public final class UnaryCall<Q, R> extends PendingCall<R> {
    final MethodDescriptor<Q, R> method;
    final Q request;

    /** Completed on the loop, so never hand it to the application. */
    public final CompletableFuture<R> answer = new CompletableFuture<>();

    public UnaryCall(Purpose purpose, MethodDescriptor<Q, R> method, Q request, long deadline) {
        super(purpose, deadline, false);
        this.method = method;
        this.request = request;
    }

    @Override
    protected void succeed(R response) {
        answer.complete(response);
    }

    @Override
    protected void fail(RuntimeException error) {
        answer.completeExceptionally(error);
    }
}
