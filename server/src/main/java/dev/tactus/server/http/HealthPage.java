package dev.tactus.server.http;

import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Tells anyone whether the node is well in one respect, or why not. It asks on the gateway's loop, so a stuck loop shows too. */
record HealthPage(Inquiry inquiry, Function<Inquiry.Standing, Optional<String>> problem) implements Page {
    /** Whether the process works, so that a restart would not help. */
    static HealthPage live(Inquiry inquiry) {
        return new HealthPage(inquiry, Inquiry.Standing::whyNotLive);
    }

    /** Whether the node has a leader, and transactions commit. */
    static HealthPage serving(Inquiry inquiry) {
        return new HealthPage(inquiry, Inquiry.Standing::whyNoCommits);
    }

    /** Whether the node serves, and the cluster may rely on it. */
    static HealthPage ready(Inquiry inquiry) {
        return new HealthPage(inquiry, Inquiry.Standing::whyNotReady);
    }

    @Override
    public CompletionStage<Response> get(@Nullable String authorization) {
        return inquiry.standing()
                .thenApply(standing -> problem.apply(standing)
                        .map(cause -> Response.line(HttpResponseStatus.SERVICE_UNAVAILABLE, cause))
                        .orElseGet(() -> Response.line(HttpResponseStatus.OK, "ok")));
    }
}
