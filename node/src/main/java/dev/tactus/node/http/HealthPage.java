package dev.tactus.node.http;

import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Tells anyone whether the node is well in one respect, or why not. It asks on the gateway's loop, so a stuck loop shows too. */
record HealthPage(GatewayQueries queries, Function<GatewayQueries.HealthSnapshot, Optional<String>> problem)
        implements HttpPage {
    /** Whether the process works, so that a restart would not help. */
    static HealthPage live(GatewayQueries queries) {
        return new HealthPage(queries, GatewayQueries.HealthSnapshot::whyNotLive);
    }

    /** Whether the node has a leader, and transactions commit. */
    static HealthPage serving(GatewayQueries queries) {
        return new HealthPage(queries, GatewayQueries.HealthSnapshot::whyNoCommits);
    }

    /** Whether the node serves, and the cluster may rely on it. */
    static HealthPage ready(GatewayQueries queries) {
        return new HealthPage(queries, GatewayQueries.HealthSnapshot::whyNotReady);
    }

    @Override
    public CompletionStage<PageResponse> get(@Nullable String authorization) {
        return queries.standing()
                .thenApply(health -> problem.apply(health)
                        .map(cause -> PageResponse.line(HttpResponseStatus.SERVICE_UNAVAILABLE, cause))
                        .orElseGet(() -> PageResponse.line(HttpResponseStatus.OK, "ok")));
    }
}
