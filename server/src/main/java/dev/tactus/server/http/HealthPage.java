package dev.tactus.server.http;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tactus.server.api.Backend;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Tells anyone whether the node can answer calls. It asks on the gateway's loop, so a stuck loop shows too. */
public record HealthPage(Executor loop, Backend backend) implements Page {
    private static final int PATIENCE_SECONDS = 2;
    private static final Response WELL = Response.line(HttpResponseStatus.OK, "ok");
    private static final Response LEADERLESS = Response.line(
            HttpResponseStatus.SERVICE_UNAVAILABLE,
            "no leader: this node cannot reach a majority of the coordinators, or they are still electing one");
    private static final Response STUCK = Response.line(
            HttpResponseStatus.SERVICE_UNAVAILABLE,
            "stalled: this node's gateway did not answer within " + PATIENCE_SECONDS + " s");

    @Override
    public CompletionStage<Response> get(@Nullable String authorization) {
        return CompletableFuture.supplyAsync(() -> backend.hasLeader() ? WELL : LEADERLESS, loop)
                .completeOnTimeout(STUCK, PATIENCE_SECONDS, SECONDS);
    }
}
