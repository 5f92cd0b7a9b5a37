package dev.tactus.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.protobuf.util.JsonFormat;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A client that knows nothing of Tactus but what reflection tells it. */
@Timeout(value = 180, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("long")
class ForeignClientTest {
    private static final String RUN = "tactus.v1.TransactionService/Run";

    private static LocalCluster cluster;

    @BeforeAll
    static void start() throws IOException {
        boolean installed = Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
                .anyMatch(directory -> Files.isExecutable(Path.of(directory, "buf")));
        if ("true".equals(System.getenv("CI"))) {
            assertThat(installed).as("buf is on the PATH, which CI requires").isTrue();
        }
        assumeTrue(installed, "buf is not on the PATH; the npm package @bufbuild/buf has it");
        cluster = LocalCluster.builder().jvmFlags("-XX:TieredStopAtLevel=1").start();
    }

    @AfterAll
    static void stop() {
        if (cluster != null) {
            cluster.close();
        }
    }

    @Test
    void everyNodeRunsATransactionWithChildren() throws Exception {
        String previous = "";
        for (LocalNode node : cluster.nodes()) {
            String request = """
                    {"requestId": "by-NODE", "timeout": "30s", "steps": [
                      {"get": {"key": "last"}},
                      {"child": {"steps": [{"put": {"key": "last", "value": {"text": "NODE"}}}]}},
                      {"child": {"optional": true, "steps": [
                        {"put": {"key": "last", "value": {"text": "rolled back"}}},
                        {"check": {"key": "last", "absent": true}}]}}
                    ]}""".replace("NODE", node.id());
            RunResponse.Builder response = RunResponse.newBuilder();
            JsonFormat.parser().merge(curl(node, RUN, request, true), response);

            assertThat(response.getState()).isEqualTo(State.STATE_COMMITTED);
            assertThat(response.getResults(0).getGet().getValue().getText()).isEqualTo(previous);
            assertThat(response.getResults(1).getChild().getState()).isEqualTo(State.STATE_COMMITTED);
            assertThat(response.getResults(2).getChild().getState()).isEqualTo(State.STATE_ABORTED);
            previous = node.id();
        }
    }

    @Test
    void everyNodeReportsItsHealthAndNamesAMistake() throws Exception {
        for (LocalNode node : cluster.nodes()) {
            assertThat(curl(node, "grpc.health.v1.Health/Check", "{}", true)).contains("\"SERVING\"");
            assertThat(curl(node, RUN, "{\"space\": \"misspelt\"}", false))
                    .contains("not_found", "misspelt", "google.rpc.ErrorInfo");
        }
    }

    private static String curl(LocalNode node, String method, String request, boolean succeeds) throws Exception {
        String url = "http://" + node.address() + "/" + method;
        Process buf = new ProcessBuilder(
                        "buf", "curl", "--protocol", "grpc", "--http2-prior-knowledge", "--data", request, url)
                .redirectErrorStream(true)
                .start();
        String output = new String(buf.getInputStream().readAllBytes(), UTF_8);
        assertThat(buf.waitFor() == 0).as(output).isEqualTo(succeeds);
        return output;
    }
}
