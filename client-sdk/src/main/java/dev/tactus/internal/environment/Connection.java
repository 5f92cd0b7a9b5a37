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

    /** Makes a unary call. One whose fate is not known fails with {@code REASON_OUTCOME_UNKNOWN}. */
    <Q, R> void call(MethodDescriptor<Q, R> method, Q request, Consumer<R> onResponse, Consumer<Failure> onFailure);

    /**
     * Makes a server-streaming call, which is given one message for each {@link Subscription#request}. While it is
     * given none, it must hold up nothing else on the connection. However it ends, that is a failure.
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

        /** The stream has ended, or could not be opened, for a cause that is put in words for people. */
        void onClosed(String cause);

        /** In place of {@link #onClosed}: the node refuses the client's token, or the two disagree about TLS. */
        default void onRefused(Failure refusal) {
            onClosed(refusal.getMessage());
        }
    }
}
