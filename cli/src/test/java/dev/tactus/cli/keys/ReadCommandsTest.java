package dev.tactus.cli.keys;

import static dev.tactus.node.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.util.JsonFormat;
import dev.tactus.Tactus;
import dev.tactus.cli.CommandResult;
import dev.tactus.cli.Main;
import dev.tactus.cli.command.Terminal;
import dev.tactus.localcluster.TactusProcess;
import dev.tactus.node.Node;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.WatchResponse;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ReadCommandsTest {
    private static Node node;
    private static Map<String, String> environment;

    @BeforeAll
    static void serve(@TempDir Path data) throws IOException {
        NodeSettings settings = SingleNode.settings(data);
        environment = Map.of("TACTUS_ADDRESS", settings.listen().toString());
        node = SingleNode.serve(settings);
    }

    @AfterAll
    static void close() {
        node.close();
    }

    @Test
    void theTimesThatHistoryPrintsReadThePast() {
        tactus("put", "past/k", "old\033").output();
        tactus("put", "past/k", "new").output();
        try (Tactus client = Tactus.connect(environment.get("TACTUS_ADDRESS"))) {
            client.space("default").update(tx -> tx.delete("past/k"));
        }

        List<String> rows = tactus("history", "past/k").output().lines().toList();
        assertThat(rows)
                .map(row -> row.replaceAll("^\\S+ +", "").replaceAll(" +", " "))
                .containsExactly("TYPE VALUE", "deleted -", "text new", "text old\\u001b");
        String second = rows.get(2).split(" ", 2)[0];
        assertThat(tactus("get", "past/k", "--at", second).output()).isEqualTo("new\n");
        assertThat(tactus("history", "past/k", "--limit=2").err()).contains("--before " + second);
        assertThat(tactus("history", "past/k", "--before", second, "--json").output())
                .contains("old")
                .doesNotContain("new");
    }

    @Test
    void aScanOfASnapshotGoesOnAcrossPages() {
        for (int key = 1; key <= 4; key++) {
            tactus("put", "page/" + key, "x".repeat(600_000)).output();
        }
        assertThat(tactus("scan", "page/", "--max-staleness=0s").output()).hasLineCount(5);
    }

    @Test
    void aTimeThatCannotBeReadIsRefusedWithItsCause() {
        tactus("get", "k", "--at=yesterday").assertRefused(2).contains("is not a time");
        tactus("scan", "--at=2020-01-01T00:00:00Z", "--max-staleness=1s")
                .assertRefused(2)
                .contains("not both");
        tactus("get", "k", "--at=2200-01-01T00:00:00Z", "--timeout=1h")
                .assertRefused(1)
                .contains("in the future")
                .doesNotContain("effect");
        tactus("get", "k", "--at=+999999999-01-01T00:00:00Z").assertRefused(1);
        tactus("history", "k", "--limit=0").assertRefused(2).contains("--limit");
        tactus("watch", "--resume=junk").assertRefused(1).contains("not from a watch");
        tactus("watch", "--space=absent").assertRefused(1).contains("absent");
    }

    @Test
    void versionsAreLimitedApartFromAgeAndStatusCounts() {
        tactus("space", "create", "few", "--retain-versions=3", "--algorithm=locking")
                .output();
        tactus("space", "update", "few", "--retention=1m").output();
        tactus("put", "k", "v", "--space=few").output();
        assertThat(tactus("status").output())
                .containsPattern("few .* 1m, newest 3 ")
                .containsPattern("\nfew +1 +[1-9] +0 +0 +0\n");

        tactus("space", "update", "few", "--retain-versions=0").output();
        assertThat(tactus("space", "list").output()).containsPattern("few .* 1m +ready");
        tactus("space", "update", "few", "--retain-versions=-1")
                .assertRefused(2)
                .contains("negative");
    }

    @Test
    @Tag("long")
    void aWatchStopsCleanlyOnASignalAndItsTokenGoesOnFromThere() throws Exception {
        Process watch = TactusProcess.builder(
                        List.of("-XX:TieredStopAtLevel=1"),
                        List.of("watch", "live/", "--address=" + environment.get("TACTUS_ADDRESS")))
                .start();
        String token;
        try (var out = watch.inputReader(UTF_8);
                var err = watch.errorReader(UTF_8)) {
            assertThat(err.readLine()).contains("watching from");
            tactus("put", "live/\033[2J", "a\nb").output();
            assertThat(out.readLine()).endsWith("Z  live/\\u001b[2J  text  a\\nb");

            watch.toHandle().destroy();
            token = err.readLine().replace("tactus: stopped; go on with --resume ", "");
            assertThat(watch.waitFor()).isZero();
        } finally {
            watch.destroyForcibly().waitFor();
        }
        tactus("put", "live/missed", "7", "--type=number").output();

        ByteArrayOutputStream printed = new ByteArrayOutputStream();
        Terminal terminal = new Terminal(
                new PrintStream(printed, true, UTF_8), new PrintStream(new ByteArrayOutputStream(), true, UTF_8));
        Thread resumed =
                new Thread(() -> Main.run(terminal, environment, "watch", "live/", "--json", "--resume", token));
        resumed.start();
        eventually("the missed change is printed", () -> printed.toString(UTF_8).contains("missed"));
        resumed.interrupt();
        resumed.join();

        WatchResponse.Builder all = WatchResponse.newBuilder();
        for (String line : printed.toString(UTF_8).lines().toList()) {
            WatchResponse.Builder message = WatchResponse.newBuilder();
            JsonFormat.parser().merge(line, message);
            all.mergeFrom(message.build());
        }
        assertThat(all.getTransactionsList())
                .singleElement()
                .satisfies(missed ->
                        assertThat(missed.getChanges(0).getValue().getNumber()).isEqualTo(7));
    }

    @ParameterizedTest
    @ValueSource(strings = {"snapshot --clients=4 --accounts=20", "view --accounts=20", "retail --clients=3"})
    @Tag("long")
    void theBenchmarksOfReadsRunAndTheirChecksHold(String workload) {
        String line = "bench " + workload + " --warm-up=0s --duration=100ms --json";
        assertThat(tactus(line.split(" ")).output().lines())
                .isNotEmpty()
                .allMatch(row -> row.contains("\"totalHolds\":true"));
    }

    private static CommandResult tactus(String... arguments) {
        return CommandResult.of(environment, arguments);
    }
}
