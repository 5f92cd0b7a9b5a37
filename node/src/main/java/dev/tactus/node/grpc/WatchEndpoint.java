package dev.tactus.node.grpc;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import org.jspecify.annotations.Nullable;

/** Serves one Watch. It polls for a response only once the last is written, so at most one is buffered. */
final class WatchEndpoint extends ServerCall.Listener<UnparsedMessage> {
    private final ServerCall<UnparsedMessage, WatchResponse> call;
    private final EndpointContext context;
    /** The next poll. Null before the request arrives, while a poll is under way, and after the call ends. */
    private @Nullable WatchRequest next;

    private boolean begun;
    private boolean ended;

    WatchEndpoint(ServerCall<UnparsedMessage, WatchResponse> call, EndpointContext context) {
        this.call = call;
        this.context = context;
        call.request(1);
    }

    @Override
    public void onMessage(UnparsedMessage message) {
        try {
            next = message.parse(WatchRequest.parser());
            begun = true;
            call.sendHeaders(new Metadata());
            onReady();
        } catch (Refusal refusal) {
            fail(refusal.failure());
        }
    }

    @Override
    public void onHalfClose() {
        if (!begun) {
            fail(Failures.of(Reason.REASON_MALFORMED, "this method takes exactly one request"));
        }
    }

    @Override
    public void onReady() {
        context.loop().execute(this::poll);
    }

    @Override
    public void onCancel() {
        onComplete();
    }

    @Override
    public void onComplete() {
        ended = true;
        context.account().releaseAll();
    }

    private void poll() {
        WatchRequest request = next;
        if (ended || request == null || !call.isReady()) {
            return;
        }
        next = null;
        context.account().releaseAll();
        var unused = context.authorized()
                .apply(Call.newBuilder().setWatch(request).build(), reply -> {
                    if (reply.hasFailure()) {
                        fail(reply.getFailure());
                    } else if (!ended) {
                        send(request, reply.getWatch());
                    }
                });
    }

    private void send(WatchRequest request, WatchResponse response) {
        if (!context.account().take(response.getSerializedSize(), Lane.SOFT)) {
            fail(Failures.of(
                    Reason.REASON_OVERLOADED,
                    "clients have left too many replies unread; resume the watch from its last token"));
            return;
        }
        call.sendMessage(response);
        next = request.toBuilder().setToken(response.getToken()).build();
        onReady();
    }

    private void fail(Failure failure) {
        if (!ended) {
            ended = true;
            GrpcStatuses.close(call, failure);
        }
    }
}
