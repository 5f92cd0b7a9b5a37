package dev.tactus.server.http;

import com.google.common.io.Resources;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.server.api.Backend;
import dev.tactus.server.security.Caller;
import dev.tactus.server.security.NodeSecurity;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What a node serves over HTTP, and to whom. The console's files hold no data, so they need no token. */
public final class Site implements AutoCloseable {
    private static final List<String> SCRIPTS =
            List.of("main", "dom", "traffic", "cluster", "transactions", "schedule", "hierarchy");

    private final HttpServer server = new HttpServer();
    private final @Nullable NodeSecurity security;
    private final Map<String, Page> pages = new HashMap<>();

    /**
     * Opens no port yet.
     *
     * @param security null for plain text, open to all
     * @param loop where the backend must be called
     */
    public Site(String node, @Nullable NodeSecurity security, Executor loop, Backend backend, NodeMeters meters) {
        this.security = security;
        Inquiry inquiry = new Inquiry(loop, backend);
        pages.put("/health", HealthPage.serving(inquiry));
        pages.put("/health/live", HealthPage.live(inquiry));
        pages.put("/health/ready", HealthPage.ready(inquiry));
        pages.put("/metrics", guarded(new MetricsPage(node, inquiry, meters, server.thread())::get));
        pages.put("/console/state", guarded(new StatePage(node, inquiry, meters, server.thread())::get));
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
        String text = Resources.toString(Resources.getResource(Site.class, "console/" + name), StandardCharsets.UTF_8);
        Response file = Response.of(type, text);
        pages.put(path, authorization -> CompletableFuture.completedFuture(file));
    }

    private Page guarded(Function<Rights, CompletionStage<Response>> page) {
        return authorization -> {
            Caller caller =
                    security == null ? Caller.UNCHECKED : security.tokens().caller(authorization);
            try {
                return page.apply(caller.rights());
            } catch (Refusal refusal) {
                return CompletableFuture.completedFuture(Response.line(
                        HttpResponseStatus.UNAUTHORIZED, refusal.failure().getMessage()));
            }
        };
    }
}
