package dev.tactus.cli.security;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.get;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.util.Durations;
import dev.tactus.node.Node;
import dev.tactus.node.RawClient;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.ListTransactionsRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.Timing;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.Channel;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The pages of a secured leader and of a participant that follows it, while one transaction waits for a key of
 * another's. With one coordinator, no election can end those transactions or restart the counters.
 */
@Timeout(180)
class SecuredHttpTest {
    private static final String MARKUP = "<img src=x onerror=alert(1)><b id=injected>&amp;";

    @TempDir
    static Path root;

    private static SecuredCluster cluster;
    private static HttpClient http;
    private static Node participant;
    private static Address leader;
    private static Address follower;
    private static String holder;

    @BeforeAll
    static void start() throws Exception {
        cluster = new SecuredCluster(root, 1, Map.of("scraper", "read:*", "clerk", "read:shop"));
        http = HttpClient.newBuilder().sslContext(trustInCluster()).build();
        leader = cluster.peers.get(0).grpc();
        follower = FreePorts.address();
        var admin = AdminServiceGrpc.newBlockingStub(channel(leader));
        admin.createSpace(space("plant").setTiming(Timing.TIMING_HARD).build());
        admin.createSpace(space("shop")
                .setAlgorithm(Algorithm.ALGORITHM_LOCKING)
                .addReads("plant")
                .build());
        admin.admitTask(task("sensor"));
        admin.admitTask(task("valve"));

        var runs = TransactionServiceGrpc.newBlockingStub(channel(leader));
        runs.run(inShop(put("sold", "1")).build());
        runs.run(request(put("level", "3")).toBuilder().setTask("sensor").build());
        String parent =
                runs.run(inShop(put(MARKUP, "held")).setKeepOpen(true).build()).getTransaction();
        runs.run(request(put("of the child", "1")).toBuilder()
                .setParent(parent)
                .setKeepOpen(true)
                .setLease(Durations.fromMinutes(10))
                .build());
        assertThatThrownBy(() -> runs.run(inShop(get(MARKUP))
                        .setTimeout(Durations.fromMillis(100))
                        .build()))
                .hasMessageContaining("DEADLINE_EXCEEDED");
        var unused = TransactionServiceGrpc.newFutureStub(channel(leader))
                .run(inShop(get(MARKUP)).build());
        ListTransactionsRequest all = ListTransactionsRequest.getDefaultInstance();
        eventually("one waits", () -> admin.listTransactions(all).toString().contains("blocked_by"));
        holder = admin.listTransactions(all).getTransactions(0).getId();

        cluster.files.addNodes(Set.of("p1"), List.of());
        participant = SingleNode.serve(NodeSettings.builder("p1", follower, cluster.peers, root.resolve("p1"))
                .roles(Set.of(NodeRole.PARTICIPANT))
                .security(cluster.files.nodes())
                .build());
    }

    @AfterAll
    static void stop() {
        participant.close();
        cluster.close();
    }

    @Test
    void onlyTheLeaderExportsTheClustersMetrics() {
        eventually(
                "the leader has stored versions",
                () -> metrics(leader, "scraper").get("tactus_versions") > 0);
        Map<String, Double> metrics = metrics(leader, "scraper");
        assertThat(metrics)
                .containsEntry("tactus_leader", 1.0)
                .containsEntry("tactus_commits_total{space=\"shop\"}", 1.0)
                .containsEntry("tactus_aborts_total{reason=\"DEADLINE_PASSED\",space=\"shop\"}", 1.0)
                .containsEntry("tactus_deadline_misses_total{space=\"shop\"}", 1.0)
                .containsEntry("tactus_deadline_misses_total{space=\"plant\"}", 0.0)
                .containsEntry("tactus_open_transactions", 2.0)
                .containsEntry("tactus_task_runs_total{outcome=\"on_time\",space=\"plant\",task=\"sensor\"}", 1.0)
                .containsEntry("tactus_task_response_bound_seconds{space=\"plant\",task=\"valve\"}", 40.02)
                .containsEntry("tactus_segments{space=\"shop\",state=\"unowned\"}", 0.0)
                .containsKeys(
                        "tactus_task_latency_seconds{space=\"plant\",stat=\"p99\",task=\"sensor\"}",
                        "tactus_task_least_slack_seconds{space=\"plant\",task=\"sensor\"}",
                        "tactus_lock_waits_total{space=\"shop\"}",
                        "tactus_orphans_total{space=\"shop\"}",
                        "tactus_replica_lag_batches{node=\"n1\"}",
                        "tactus_clock_bound_seconds{node=\"n1\"}",
                        "jvm_threads_live_threads");
        assertThat(metrics(follower, "scraper"))
                .containsEntry("tactus_leader", 0.0)
                .containsEntry("tactus_has_leader", 1.0)
                .allSatisfy((name, value) -> assertThat(name).doesNotContain("space=", "node=", "open_transactions"));
    }

    @Test
    void aRequestIsTimedOnlyByTheNodeThatAnsweredIt() {
        assertThat(metrics(leader, "scraper"))
                .containsEntry("tactus_request_duration_seconds_bucket{lane=\"soft\",le=\"+Inf\"}", 4.0)
                .containsEntry("tactus_request_duration_seconds_count{lane=\"hard\"}", 1.0)
                .hasEntrySatisfying(
                        "tactus_request_duration_seconds_sum{lane=\"soft\"}",
                        seconds -> assertThat(seconds).isGreaterThanOrEqualTo(0.1));
        assertThat(metrics(follower, "scraper"))
                .containsEntry("tactus_request_duration_seconds_count{lane=\"soft\"}", 0.0);
    }

    @Test
    void aTokenIsShownOnlyWhatItMayRead() {
        assertThat(fetch(url(leader, "/metrics"), cluster.token("clerk")).body())
                .contains("tactus_commits_total{space=\"shop\"}")
                .doesNotContain("plant", "sensor", "open_transactions", "request_duration", "tactus_versions", "jvm_");
        assertThat(fetch(url(follower, "/console/state"), cluster.token("clerk"))
                        .body())
                .contains("\"shop\"", "\"latency\":null")
                .doesNotContain("plant", "sensor", "onerror");
        assertThat(fetch(url(follower, "/console/state"), cluster.token("scraper"))
                        .body())
                .contains("plant", "lacks the admin right")
                .doesNotContain("onerror");
    }

    @Test
    void dataNeedsTlsAndATokenWhileHealthNeedsOnlyTls() {
        for (String path : List.of("/metrics", "/console/state")) {
            assertThat(fetch(url(leader, path), "").statusCode()).isEqualTo(401);
            HttpResponse<String> refused = fetch(url(leader, path), "wrong");
            assertThat(refused.statusCode()).isEqualTo(401);
            assertThat(refused.body()).contains("does not know the token");
        }
        assertThat(fetch(url(follower, "/health"), "").statusCode()).isEqualTo(200);
        assertThat(fetch(url(follower, "/"), "")
                        .headers()
                        .firstValue("content-security-policy")
                        .orElseThrow())
                .startsWith("default-src 'none'")
                .doesNotContain("unsafe");
        assertThatIOException()
                .isThrownBy(() -> http.send(
                        HttpRequest.newBuilder(URI.create(url(leader, "/health").replace("https", "http")))
                                .build(),
                        HttpResponse.BodyHandlers.discarding()));
    }

    @Test
    void aNodeWithNoLeaderSaysSoOnEveryPage() throws IOException {
        Address listen = FreePorts.address();
        List<CoordinatorAddress> peers = List.of(new CoordinatorAddress(
                "c", FreePorts.address(), FreePorts.address().port()));
        NodeSettings settings = NodeSettings.builder("p", listen, peers, root.resolve("p"))
                .roles(Set.of(NodeRole.PARTICIPANT))
                .httpListen(FreePorts.address())
                .build();
        try (Node node = Node.start(settings)) {
            String site = "http://" + settings.httpListen();
            assertThat(fetch(site + "/health", "").statusCode()).isEqualTo(503);
            assertThat(fetch(site + "/metrics", "").body()).contains("\ntactus_has_leader 0.0\n", "jvm_memory_used");
            // A call that had waited for a leader would have timed out, with another message.
            assertThat(fetch(site + "/console/state", "").body()).contains("this node knows of no leader");
            assertThat(node.serving()).isNotDone();
        }
    }

    @Test
    void aNewClusterThatWaitsForItsThirdPeerIsAliveAndNamesThatPeer() throws IOException {
        List<CoordinatorAddress> peers = new ArrayList<>();
        List<NodeSettings> settings = new ArrayList<>();
        for (String id : List.of("a", "b", "c")) {
            peers.add(new CoordinatorAddress(
                    id, FreePorts.address(), FreePorts.address().port()));
        }
        for (CoordinatorAddress peer : peers) {
            settings.add(NodeSettings.builder(peer.id(), peer.grpc(), peers, root.resolve("new-" + peer.id()))
                    .httpListen(FreePorts.address())
                    .build());
        }
        String site = "http://" + settings.get(0).httpListen();
        try (Node first = Node.start(settings.get(0));
                Node second = Node.start(settings.get(1))) {
            eventually(
                    "the missing peer is named",
                    () -> fetch(site + "/health/ready", "").body().endsWith("no answer from c\n"));
            assertThat(fetch(site + "/health/ready", "").statusCode()).isEqualTo(503);
            assertThat(fetch(site + "/health", "").body())
                    .contains("no answer from c")
                    .doesNotContain("majority");
            assertThat(fetch(site + "/health/live", "").statusCode()).isEqualTo(200);
            assertThat(fetch(site + "/metrics", "").body()).contains("\ntactus_ready 0.0\n");

            try (Node third = Node.start(settings.get(2))) {
                eventually(
                        "the node is ready",
                        () -> fetch(site + "/health/ready", "").statusCode() == 200);
                assertThat(List.of(first, second, third))
                        .noneMatch(node -> node.failure().isDone());
            }
        }
    }

    @Test
    @Tag("long")
    void theConsoleRefusesAWrongTokenAndShowsARightOneItsKeysAsText() throws Exception {
        Certificate own = certificate(cluster.files.nodes().resolve("p1.crt"));
        try (Browser browser = Browser.start(root.resolve("browser"), own.getPublicKey())) {
            browser.open(url(follower, "/"));
            signIn(browser, "wrong");
            browser.awaitText("problem", "The token was refused");
            assertThat(browser.evaluate("document.body.textContent")).doesNotContain("shop");

            signIn(browser, cluster.token("admin"));
            browser.awaitText("transactions", "held by " + holder);
            assertThat(browser.text("transactions")).contains('"' + MARKUP + '"', "─ child", "of the child");
            assertThat(browser.evaluate("document.querySelectorAll('main img, #injected').length"))
                    .isEqualTo("0");
            assertThat(browser.text("problem")).isEmpty();
            assertThat(browser.text("nodes")).containsPattern("n1\\s+leader");
            assertThat(browser.evaluate("document.querySelectorAll('.segment').length"))
                    .isEqualTo("24");
            assertThat(browser.text("schedule")).containsPattern("sensor\\s+plant\\s+120 s\\s+20 s\\s+40 s\\s.*valve");
            assertThat(browser.evaluate(
                            "['.conflict', '.dot', '.transfer'].map(s => document.querySelectorAll(s).length)"))
                    .isEqualTo("1,1,1");
            browser.awaitText("throughput", "0commits/s");

            browser.click("#forget");
            assertThat(browser.evaluate("document.body.textContent")).doesNotContain("shop");
            signIn(browser, cluster.token("clerk"));
            browser.awaitText("transactions", "lacks the admin right");
            assertThat(browser.text("panels")).contains("shop").doesNotContain("plant", "sensor", "onerror");
            assertThat(browser.exceptions).isEmpty();
        }
    }

    private static void signIn(Browser browser, String token) {
        browser.awaitText("login", "needs a token");
        browser.type(token);
        browser.click("#login button");
    }

    private static Map<String, Double> metrics(Address node, String token) {
        return fetch(url(node, "/metrics"), cluster.token(token))
                .body()
                .lines()
                .filter(line -> !line.startsWith("#"))
                .collect(Collectors.toMap(
                        line -> line.substring(0, line.lastIndexOf(' ')),
                        line -> Double.valueOf(line.substring(line.lastIndexOf(' ')))));
    }

    private static String url(Address node, String path) {
        return "https://" + NodeSettings.defaultHttpListen(node) + path;
    }

    private static HttpResponse<String> fetch(String url, String token) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url));
        if (!token.isEmpty()) {
            request.header("authorization", "Bearer " + token);
        }
        return http.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
                .join();
    }

    private static Channel channel(Address node) throws IOException {
        return RawClient.authorized(cluster.channel(node, cluster.tls().build()), "Bearer " + cluster.token("admin"));
    }

    private static CreateSpaceRequest.Builder space(String name) {
        return CreateSpaceRequest.newBuilder().setName(name);
    }

    private static AdmitTaskRequest task(String name) {
        return AdmitTaskRequest.newBuilder()
                .setName(name)
                .setSpace("plant")
                .setPeriod(Durations.fromMinutes(2))
                .setBudget(Durations.fromSeconds(20))
                .addWrites("level")
                .build();
    }

    private static RunRequest.Builder inShop(Step step) {
        return request(step).toBuilder()
                .setSpace("shop")
                .setTimeout(Durations.fromMinutes(10))
                .setLease(Durations.fromMinutes(10));
    }

    private static SSLContext trustInCluster() throws GeneralSecurityException, IOException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        store.setCertificateEntry("ca", certificate(cluster.files.authority()));
        TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(store);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(null, trust.getTrustManagers(), null);
        return context;
    }

    private static Certificate certificate(Path file) throws GeneralSecurityException, IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return CertificateFactory.getInstance("X.509").generateCertificate(in);
        }
    }
}
