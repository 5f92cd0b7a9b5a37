package dev.tactus.node.http;

import com.google.common.io.Resources;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.internal.format.Refusal;
import dev.tactus.node.grpc.Backend;
import dev.tactus.node.http.GatewayQueries.HealthSnapshot;
import dev.tactus.node.security.Caller;
import dev.tactus.node.security.NodeSecurity;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Maps HTTP paths to pages, and checks tokens. The console's static files hold no data, so they need no token. */
public final class HttpRoutes implements AutoCloseable {
    private static final List<String> SCRIPTS =
            List.of("main", "dom", "traffic", "cluster", "transactions", "schedule", "hierarchy");

    private static final Duration CONNECTION_LIFE = Duration.ofSeconds(10);

    private final HttpServer server = new HttpServer(CONNECTION_LIFE);
    private final @Nullable NodeSecurity security;
    private final Map<String, HttpPage> pages = new HashMap<>();

    /**
     * Opens no port yet.
     *
     * @param security null for plain text, open to all
     * @param loop where the backend must be called
     */
    public HttpRoutes(String node, @Nullable NodeSecurity security, Executor loop, Backend backend, NodeMeters meters) {
        this.security = security;
        GatewayQueries queries = new GatewayQueries(loop, backend);
        pages.put("/health", health(queries, state -> state.checks().whyNoCommits()));
        pages.put("/health/live", health(queries, HealthSnapshot::whyNotLive));
        pages.put("/health/ready", health(queries, state -> state.checks().whyNotReady()));
        pages.put("/metrics", authenticated(new MetricsPage(node, queries, meters, server.thread())::get));
        pages.put("/console/state", authenticated(new ConsoleStatePage(node, queries, meters, server.thread())::get));
    }

    public void listen(InetSocketAddress address) throws IOException {
        addFile("/", "index.html", "text/html");
        addFile("/console/console.css", "console.css", "text/css");
        addFile("/console/icon.svg", "icon.svg", "image/svg+xml");
        for (String script : SCRIPTS) {
            addFile("/console/" + script + ".js", script + ".js", "text/javascript");
        }
        server.listen(address, security, Map.copyOf(pages));
    }

    @Override
    public void close() {
        server.close();
    }

    private void addFile(String path, String name, String type) throws IOException {
        String text =
                Resources.toString(Resources.getResource(HttpRoutes.class, "console/" + name), StandardCharsets.UTF_8);
        PageResponse file = PageResponse.of(type, text);
        pages.put(path, authorization -> CompletableFuture.completedFuture(file));
    }

    /** A health check needs no token. It runs on the gateway's loop, so it also fails if that loop is stuck. */
    static HttpPage health(GatewayQueries queries, Function<HealthSnapshot, Optional<String>> problem) {
        return authorization -> queries.health()
                .thenApply(problem)
                .thenApply(cause -> PageResponse.line(
                        cause.isPresent() ? HttpResponseStatus.SERVICE_UNAVAILABLE : HttpResponseStatus.OK,
                        cause.orElse("ok")));
    }

    private HttpPage authenticated(Function<Rights, CompletionStage<PageResponse>> page) {
        return authorization -> {
            Caller caller =
                    security == null ? Caller.UNCHECKED : security.tokens().caller(authorization);
            try {
                return page.apply(caller.rights());
            } catch (Refusal refusal) {
                return CompletableFuture.completedFuture(PageResponse.line(
                        HttpResponseStatus.UNAUTHORIZED, refusal.failure().getMessage()));
            }
        };
    }
}
