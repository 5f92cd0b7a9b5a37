package dev.tactus;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.transaction.KnownAborts;
import dev.tactus.internal.transaction.Scope;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Deadline;
import io.grpc.ForwardingClientCall.SimpleForwardingClientCall;
import io.grpc.ForwardingClientCallListener.SimpleForwardingClientCallListener;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Carries a transaction across a gRPC call: its handle, its deadline, and the aborts that each side knows of.
 *
 * <pre>{@code
 * stub.withInterceptors(TactusInterceptors.within(tx)).book(request);   // the caller
 * serverBuilder.intercept(TactusInterceptors.joining(tactus));          // the service, once
 * tactus.join(TactusInterceptors.handle(), tx -> ...);                  // in its method
 * }</pre>
 */
public final class TactusInterceptors {
    private static final Metadata.Key<String> HANDLE =
            Metadata.Key.of("tactus-handle", Metadata.ASCII_STRING_MARSHALLER);
    private static final Metadata.Key<byte[]> ABORTS =
            Metadata.Key.of("tactus-aborts-bin", Metadata.BINARY_BYTE_MARSHALLER);
    private static final Context.Key<TransactionHandle> CURRENT = Context.key("tactus-handle");

    private TactusInterceptors() {}

    /** Makes calls within a transaction. Each first waits for {@link ReadTransaction#handle}, and throws what that does. */
    public static ClientInterceptor within(ReadTransaction transaction) {
        return new Caller(((BlockingReader) transaction).scope, transaction::handle);
    }

    /** The async form. Its calls come after all that the transaction did before this was called. */
    public static CompletableFuture<ClientInterceptor> within(AsyncReadTransaction transaction) {
        Scope scope = ((FutureReader) transaction).scope;
        return transaction.handle().thenApply(handle -> new Caller(scope, () -> handle));
    }

    /**
     * Gives a server's methods their caller's {@link #handle}. A {@link TactusException} that a unary or server-streaming
     * method throws becomes the call's status.
     */
    public static ServerInterceptor joining(Tactus tactus) {
        return new Service(tactus.knownAborts());
    }

    /**
     * The handle that came with the call that the current {@link Context} serves.
     *
     * @throws StatusRuntimeException with {@code FAILED_PRECONDITION} if there is none
     */
    public static TransactionHandle handle() {
        TransactionHandle handle = CURRENT.get();
        if (handle == null) {
            throw new NoHandle();
        }
        Deadline deadline = Context.current().getDeadline();
        return deadline == null
                ? handle
                : handle.within(Duration.ofNanos(deadline.timeRemaining(TimeUnit.NANOSECONDS)));
    }

    private static void attachAborts(KnownAborts aborts, Metadata metadata) {
        byte[] digests = aborts.latest();
        metadata.discardAll(ABORTS);
        if (digests.length > 0) {
            metadata.put(ABORTS, digests);
        }
    }

    private static void readAborts(KnownAborts aborts, Metadata metadata) {
        byte[] digests = metadata.get(ABORTS);
        if (digests != null) {
            aborts.addAll(digests);
        }
    }

    private static final class NoHandle extends StatusRuntimeException {
        private static final long serialVersionUID = 1;

        NoHandle() {
            super(Status.FAILED_PRECONDITION.withDescription("this call has no transaction: its caller needs"
                    + " TactusInterceptors.within, and its server TactusInterceptors.joining"));
        }
    }

    private record Caller(Scope scope, Supplier<TransactionHandle> handles) implements ClientInterceptor {
        @Override
        public <Q, R> ClientCall<Q, R> interceptCall(MethodDescriptor<Q, R> method, CallOptions options, Channel next) {
            TransactionHandle handle = handles.get();
            KnownAborts aborts = scope.lane.knownAborts;
            Deadline ours = Deadline.after(scope.remaining().toNanos(), TimeUnit.NANOSECONDS);
            Deadline theirs = options.getDeadline();
            CallOptions bounded = options.withDeadline(theirs == null ? ours : ours.minimum(theirs));
            return new SimpleForwardingClientCall<>(next.newCall(method, bounded)) {
                @Override
                public void start(Listener<R> listener, Metadata headers) {
                    headers.discardAll(HANDLE);
                    headers.put(HANDLE, handle.encode());
                    attachAborts(aborts, headers);
                    super.start(
                            new SimpleForwardingClientCallListener<>(listener) {
                                @Override
                                public void onClose(Status status, Metadata trailers) {
                                    readAborts(aborts, trailers);
                                    super.onClose(status, trailers);
                                }
                            },
                            headers);
                }
            };
        }
    }

    private record Service(KnownAborts aborts) implements ServerInterceptor {
        @Override
        public <Q, R> ServerCall.Listener<Q> interceptCall(
                ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
            readAborts(aborts, headers);
            ServerCall<Q, R> withAborts = new SimpleForwardingServerCall<>(call) {
                @Override
                public void close(Status status, Metadata trailers) {
                    attachAborts(aborts, trailers);
                    super.close(status, trailers);
                }
            };
            String text = headers.get(HANDLE);
            Context context;
            try {
                context = Context.current().withValue(CURRENT, text == null ? null : TransactionHandle.parse(text));
            } catch (IllegalArgumentException malformed) {
                call.close(Status.INVALID_ARGUMENT.withDescription(malformed.getMessage()), new Metadata());
                return new ServerCall.Listener<>() {};
            }
            return new SimpleForwardingServerCallListener<>(
                    Contexts.interceptCall(context, withAborts, headers, next)) {
                @Override
                public void onHalfClose() {
                    try {
                        super.onHalfClose();
                    } catch (TactusException failure) {
                        withAborts.close(status(failure), new Metadata());
                    } catch (NoHandle missing) {
                        withAborts.close(missing.getStatus(), new Metadata());
                    }
                }
            };
        }

        private static Status status(TactusException failure) {
            Status status = failure instanceof AbortedException
                    ? Status.ABORTED
                    : Status.fromCodeValue(Failures.of(failure.reason(), "").getCode());
            return status.withDescription(failure.getMessage());
        }
    }
}
