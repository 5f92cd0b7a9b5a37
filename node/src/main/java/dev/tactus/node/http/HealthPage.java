package dev.tactus.node.http;

import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One health check, which needs no token. It runs on the gateway's loop, so it also fails if that loop is stuck. */
record HealthPage(GatewayQueries queries, Function<GatewayQueries.HealthSnapshot, Optional<String>> problem)
        implements HttpPage {

    @Override
    public CompletionStage<PageResponse> get(@Nullable String authorization) {
        return queries.health()
                .thenApply(health -> problem.apply(health)
                        .map(cause -> PageResponse.line(HttpResponseStatus.SERVICE_UNAVAILABLE, cause))
                        .orElseGet(() -> PageResponse.line(HttpResponseStatus.OK, "ok")));
    }
}
