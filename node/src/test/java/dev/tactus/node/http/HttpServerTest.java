package dev.tactus.node.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.node.StubNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.http.GatewayQueries.HealthSnapshot;
import dev.tactus.node.peer.Mailboxes;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HttpServerTest {
    private final List<AutoCloseable> opened = new ArrayList<>();
    private StubNode gateway;
    private Address address;

    @BeforeEach
    void start() throws IOException {
        gateway = new StubNode(FreePorts.address(), new Mailboxes("n1", List.of()));
        opened.add(gateway);
        listen(Duration.ofMinutes(5));
    }

    @AfterEach
    void stop() throws Exception {
        for (AutoCloseable part : opened) {
            part.close();
        }
    }

    @Test
    void healthFollowsTheLeader() throws IOException {
        assertThat(send("GET /health?probe=1 HTTP/1.1\r\nHost: localhost:1\r\n\r\n"))
                .startsWith("HTTP/1.1 200")
                .endsWith("\r\nok\n");
        assertThat(send("HEAD /health HTTP/1.0\r\n\r\n"))
                .startsWith("HTTP/1.1 200")
                .endsWith("\r\n\r\n");
        gateway.leader = false;
        assertThat(send("GET /health HTTP/1.0\r\n\r\n"))
                .startsWith("HTTP/1.1 503")
                .contains("no leader");
    }

    @Test
    void healthNamesALoopThatDoesNotAnswer() {
        PageResponse response = HttpRoutes.health(new GatewayQueries(task -> {}, gateway), HealthSnapshot::whyNotLive)
                .get(null)
                .toCompletableFuture()
                .join();
        assertThat(response.status().code()).isEqualTo(503);
        assertThat(response.body().toStringUtf8()).startsWith("stalled");
    }

    @Test
    void aBadRequestIsRefusedWithItsCause() throws IOException {
        assertThat(send("GET /../pom.xml HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 404");
        assertThat(send("POST /health HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 405");
        assertThat(send("hello\r\n\r\n")).contains(" 400 ", "malformed");
        assertThat(send("GET /" + "x".repeat(4200) + " HTTP/1.0\r\n\r\n")).contains(" 400 ", "too long");
        assertThat(send("GET /health HTTP/1.1\r\nHost: rebound.test\r\n\r\n")).contains(" 421 ", "only to localhost");
    }

    @Test
    void silentConnectionsGiveWayToOneThatAsks() throws IOException {
        Socket oldest = connect();
        for (int count = 1; count < HttpServer.MAX_CONNECTIONS; count++) {
            connect();
        }
        assertThat(send("GET /health HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 200");
        assertThat(oldest.getInputStream().read()).isEqualTo(-1);
    }

    @Test
    void aRequestThatNeverEndsIsCutOff() throws IOException {
        listen(Duration.ofMillis(200));
        assertThat(send("GET /health HTTP/1.1\r\n")).isEmpty();
    }

    private void listen(Duration connectionLife) throws IOException {
        address = FreePorts.address();
        HttpServer server = new HttpServer(connectionLife);
        opened.add(server);
        server.listen(
                new InetSocketAddress(address.host(), address.port()),
                null,
                Map.of(
                        "/health",
                        HttpRoutes.health(
                                new GatewayQueries(gateway.loop, gateway),
                                health -> health.checks().whyNoCommits())));
    }

    private Socket connect() throws IOException {
        Socket socket = new Socket(address.host(), address.port());
        opened.add(socket);
        return socket;
    }

    private String send(String request) throws IOException {
        Socket socket = connect();
        socket.getOutputStream().write(request.getBytes(UTF_8));
        return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
}
