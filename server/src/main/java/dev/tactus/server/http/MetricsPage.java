package dev.tactus.server.http;

import dev.tactus.coordinator.rights.Rights;
import io.micrometer.core.instrument.Tags;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/** The metrics that a caller may read, in Prometheus's text format. */
record MetricsPage(String node, Inquiry inquiry, NodeMeters own, Executor thread) {
    CompletionStage<Response> get(Rights rights) {
        return inquiry.standing()
                .thenCompose(standing -> listings(standing, rights)
                        .thenApplyAsync(listings -> scrape(standing, listings, rights), thread));
    }

    private CompletableFuture<Optional<Inquiry.Listings>> listings(Inquiry.Standing standing, Rights rights) {
        if (!standing.leads()) {
            return CompletableFuture.completedFuture(Optional.empty());
        }
        // To list transactions takes an admin, but only their number is exported, and a scraper should not be one.
        Rights forCount = rights.meet(NodeMeters.NEED) ? Rights.UNCHECKED : rights;
        return inquiry.listings(rights, forCount, 1)
                .thenApply(listings -> Optional.of(listings)
                        .filter(found ->
                                found.status().getGetStatus().getLeader().equals(node)));
    }

    private Response scrape(Inquiry.Standing standing, Optional<Inquiry.Listings> listings, Rights rights) {
        PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
        try {
            LeaderMeters meters = new LeaderMeters(registry);
            meters.gauge("has.leader", "1 if this node has a leader.", Tags.empty(), standing.hasLeader() ? 1 : 0);
            meters.gauge("leader", "1 if this node is the leader.", Tags.empty(), listings.isPresent() ? 1 : 0);
            meters.gauge(
                    "ready",
                    "1 if /health/ready succeeds on this node.",
                    Tags.empty(),
                    standing.whyNotReady().isEmpty() ? 1 : 0);
            listings.ifPresent(meters::add);
            return Response.of(
                    "text/plain; version=0.0.4",
                    registry.scrape() + (rights.meet(NodeMeters.NEED) ? own.scrape() : ""));
        } finally {
            registry.close();
        }
    }
}
