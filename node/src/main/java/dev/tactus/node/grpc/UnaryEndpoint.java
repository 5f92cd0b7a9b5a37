package dev.tactus.node.grpc;

import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Reason;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.Status;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Serves one unary call. If it is cancelled or passes its gRPC deadline, the request keeps running, since a retry may
 * ask for its outcome. It then no longer keeps its transaction's lease alive.
 */
final class UnaryEndpoint<Q, R extends Message> extends ServerCall.Listener<UnparsedMessage> {
    /** How a method's request goes into a call, and its response comes out of a reply. */
    record CallMapping<Q, R>(
            Parser<Q> parser, BiFunction<Call.Builder, Q, Call.Builder> request, Function<Reply, R> response) {}

    private final ServerCall<UnparsedMessage, R> call;
    private final CallMapping<Q, R> mapping;
    private final EndpointContext context;
    private @Nullable UnparsedMessage message;
    private int messages;
    private boolean cancelled;
    private Runnable abandon = () -> {};

    UnaryEndpoint(ServerCall<UnparsedMessage, R> call, CallMapping<Q, R> mapping, EndpointContext context) {
        this.call = call;
        this.mapping = mapping;
        this.context = context;
        call.request(1);
    }

    @Override
    public void onMessage(UnparsedMessage received) {
        message = received;
        messages++;
        call.request(1);
    }

    @Override
    public void onHalfClose() {
        UnparsedMessage received = message;
        message = null;
        if (received == null || messages > 1) {
            GrpcStatuses.close(call, Failures.of(Reason.REASON_MALFORMED, "this method takes exactly one request"));
            return;
        }
        try {
            Call request = mapping.request()
                    .apply(Call.newBuilder(), received.parse(mapping.parser()))
                    .build();
            context.loop().runNow(() -> abandon = context.authorized().apply(request, this::answer));
        } catch (Refusal refusal) {
            GrpcStatuses.close(call, refusal.failure());
        }
    }

    private void answer(Reply reply) {
        if (cancelled) {
            return;
        }
        if (reply.hasFailure()) {
            GrpcStatuses.close(call, reply.getFailure());
        } else if (!context.account().take(reply.getSerializedSize(), Lane.of(reply.getRun()))) {
            GrpcStatuses.close(call, ReplyBudget.DROPPED);
        } else {
            call.sendHeaders(new Metadata());
            call.sendMessage(mapping.response().apply(reply));
            call.close(Status.OK, new Metadata());
        }
    }

    @Override
    public void onCancel() {
        cancelled = true;
        context.loop().execute(() -> abandon.run());
        context.account().releaseAll();
    }

    @Override
    public void onComplete() {
        context.account().releaseAll();
    }
}
