package dev.tactus.server.http;

import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Tells anyone whether the node can answer calls. It asks on the gateway's loop, so a stuck loop shows too. */
record HealthPage(Inquiry inquiry) implements Page {
    @Override
    public CompletionStage<Response> get(@Nullable String authorization) {
        return inquiry.standing().thenApply(standing -> switch (standing) {
            case LEADING, FOLLOWING -> Response.line(HttpResponseStatus.OK, "ok");
            case LEADERLESS ->
                unwell(
                        "no leader: this node cannot reach a majority of the coordinators, or they are still electing one");
            case STALLED ->
                unwell("stalled: this node's gateway did not answer within " + Inquiry.PATIENCE_SECONDS + " s");
        });
    }

    private static Response unwell(String cause) {
        return Response.line(HttpResponseStatus.SERVICE_UNAVAILABLE, cause);
    }
}
