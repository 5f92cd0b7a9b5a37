package dev.tactus.internal.environment;

import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import io.grpc.MethodDescriptor;
import java.util.function.Consumer;

/**
 * One {@code RunStream} to one node, and other calls beside it. Every method and callback runs on the loop, and no
 * callback runs within a method. Callbacks that come after {@link #close} are ignored.
 */
public interface Connection {
    /** Whether flow control has room for another message. After false, {@link Listener#onWritable} tells when. */
    boolean isWritable();

    void send(RunStreamRequest message);

    /** Sets the position that later unary and server-streaming calls carry as metadata. */
    default void setPosition(Position position) {}

    /** Makes a unary call. If its outcome is not known, it fails with {@code REASON_OUTCOME_UNKNOWN}. */
    <Q, R> void call(MethodDescriptor<Q, R> method, Q request, Consumer<R> onResponse, Consumer<Failure> onFailure);

    /**
     * Makes a server-streaming call, which delivers one message for each {@link Subscription#request}. While no message
     * is requested, it must hold up nothing else on the connection. Every end of the call is reported as a failure.
     */
    default <Q, R> Subscription subscribe(
            MethodDescriptor<Q, R> method, Q request, Consumer<R> onMessage, Consumer<Failure> onEnd) {
        throw new UnsupportedOperationException("this environment's connections cannot stream, so it has no watches");
    }

    /** Drops the stream and any other calls. */
    void close();

    /** A server-streaming call. Callbacks that come after {@link #cancel} are ignored. */
    interface Subscription {
        /** Asks for one more message. */
        void request();

        void cancel();
    }

    /** Hears what happens on the stream. */
    interface Listener {
        void onMessage(RunStreamResponse message);

        void onWritable();

        /** The stream has ended, or could not be opened. The cause is for people to read. */
        void onClosed(String cause);

        /** In place of {@link #onClosed}: the node refuses the client's token, or the two disagree about TLS. */
        default void onRefused(Failure refusal) {
            onClosed(refusal.getMessage());
        }
    }
}
