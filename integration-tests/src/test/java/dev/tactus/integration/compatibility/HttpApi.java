package dev.tactus.integration.compatibility;

import static dev.tactus.integration.compatibility.JsonClient.parse;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.junit.TactusNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.CreateSpaceRequest;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** What a probe, a scraper or a bookmark relies on. All under /console/ is private to the console of one release. */
final class HttpApi {
    private static final List<String> ROUTES = List.of("/", "/health", "/health/live", "/health/ready", "/metrics");

    /** A leader may lack these for a moment after it starts, or while it is busy. */
    private static final List<String> LATE_METRICS = List.of(
            "tactus_ready 1", "tactus_clock_bound_seconds", "tactus_task_latency_seconds", "tactus_open_transactions");

    /** Users choose the values of these labels. The values of all other labels are part of the API. */
    private static final Set<String> FREE_LABELS = Set.of("space", "task", "node");

    private static final Pattern LABEL = Pattern.compile("(\\w+)=\"([^\"]*)\"");
    private static final String TYPE = "# TYPE ";
    private static final int MAX_SCRAPES = 200;

    private final HttpClient http =
            HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
    private final Address site;

    private HttpApi(Address site) {
        this.site = site;
    }

    /** Asks a new node, once it has done enough to export every metric. */
    static List<String> served() throws IOException, InterruptedException {
        try (TactusNode node = TactusNode.start();
                JsonClient client = new JsonClient(node.address())) {
            exercise(client);
            return new HttpApi(NodeSettings.defaultHttpListen(Address.parse(node.address()))).facts();
        }
    }

    /** Leaves out the JVM's metrics, which differ between JDKs and systems. */
    static List<String> ofMetrics(String scrape) {
        List<String> facts = new ArrayList<>();
        for (String line : scrape.lines().toList()) {
            if (line.startsWith(TYPE + "tactus_")) {
                facts.add(line.substring(TYPE.length()).replace(" ", " is a "));
            } else if (line.startsWith("tactus_")) {
                String name = line.split("[{ ]", 2)[0];
                Map<String, String> labels = new TreeMap<>();
                LABEL.matcher(line).results().forEach(label -> labels.put(label.group(1), label.group(2)));
                // One line for all, because a new label splits the series that a query expects.
                facts.add(name + " has the labels " + labels.keySet());
                labels.keySet().removeAll(FREE_LABELS);
                labels.forEach((label, value) -> facts.add(name + " has " + label + "=" + value));
            }
        }
        return facts;
    }

    private static void exercise(JsonClient client) {
        String space = "{'name': 'plant', 'timing': 'TIMING_HARD'}";
        String task = "{'name': 'valve', 'space': 'plant', 'period': '120s', 'budget': '20s', 'writes': ['valve']}";
        client.admin().createSpace(parse(CreateSpaceRequest.newBuilder(), space).build());
        client.admin().admitTask(parse(AdmitTaskRequest.newBuilder(), task).build());
        client.run("{'task': 'valve', 'steps': [{'put': {'key': 'valve', 'value': {'number': 1}}}]}");
        String failing = "{'timeout': '60s', 'steps': [{'check': {'key': 'absent', 'equals': {'number': 1}}}]}";
        assertThatThrownBy(() -> client.run(failing)).hasMessageContaining("FAILED_PRECONDITION");
    }

    private List<String> facts() throws IOException, InterruptedException {
        List<String> facts = new ArrayList<>(ofMetrics(fullScrape()));
        for (String route : ROUTES) {
            for (String method : List.of("GET", "HEAD")) {
                HttpResponse<String> answer = ask(method, route);
                String type = answer.headers().firstValue("content-type").orElse("no type");
                facts.add("%s %s answers %d, %s".formatted(method, route, answer.statusCode(), type));
            }
        }
        facts.add("GET /health says " + ask("GET", "/health").body().strip());
        return facts;
    }

    private String fullScrape() throws IOException, InterruptedException {
        for (int scrapes = 1; ; scrapes++) {
            String scrape = ask("GET", "/metrics").body();
            if (scrapes == MAX_SCRAPES || LATE_METRICS.stream().allMatch(scrape::contains)) {
                return scrape;
            }
            Thread.sleep(50);
        }
    }

    private HttpResponse<String> ask(String method, String route) throws IOException, InterruptedException {
        HttpRequest request = HttpRequest.newBuilder(URI.create("http://" + site + route))
                .method(method, HttpRequest.BodyPublishers.noBody())
                .timeout(Duration.ofMinutes(1))
                .build();
        return http.send(request, HttpResponse.BodyHandlers.ofString());
    }
}
