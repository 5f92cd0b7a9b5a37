package dev.tactus.node.http;

import dev.tactus.coordinator.rights.Rights;
import io.micrometer.core.instrument.Tags;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/** The metrics that a caller may read, in Prometheus's text format. */
record MetricsPage(String node, GatewayQueries queries, NodeMeters nodeMeters, Executor thread) {
    CompletionStage<PageResponse> get(Rights rights) {
        return queries.health()
                .thenCompose(health ->
                        listings(health, rights).thenApplyAsync(listings -> scrape(health, listings, rights), thread));
    }

    private CompletableFuture<Optional<GatewayQueries.Listings>> listings(
            GatewayQueries.HealthSnapshot health, Rights rights) {
        if (!health.leads()) {
            return CompletableFuture.completedFuture(Optional.empty());
        }
        // Listing transactions needs the admin right, which a scraper should not have. Only their count is exported.
        Rights forCount = rights.allows(NodeMeters.NEED) ? Rights.UNCHECKED : rights;
        return queries.listings(rights, forCount, 1)
                .thenApply(listings -> Optional.of(listings)
                        .filter(found ->
                                found.status().getGetStatus().getLeader().equals(node)));
    }

    private PageResponse scrape(
            GatewayQueries.HealthSnapshot health, Optional<GatewayQueries.Listings> listings, Rights rights) {
        PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
        try {
            LeaderMeters meters = new LeaderMeters(registry);
            meters.gauge("has.leader", "1 if this node has a leader.", Tags.empty(), health.hasLeader() ? 1 : 0);
            meters.gauge("leader", "1 if this node is the leader.", Tags.empty(), listings.isPresent() ? 1 : 0);
            boolean ready = health.checks().whyNotReady().isEmpty();
            meters.gauge("ready", "1 if /health/ready succeeds on this node.", Tags.empty(), ready ? 1 : 0);
            listings.ifPresent(meters::add);
            return PageResponse.of(
                    "text/plain; version=0.0.4",
                    registry.scrape() + (rights.allows(NodeMeters.NEED) ? nodeMeters.scrape() : ""));
        } finally {
            registry.close();
        }
    }
}
