package dev.tactus.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ObjectArrays;
import com.google.protobuf.Struct;
import com.google.protobuf.util.Durations;
import com.google.protobuf.util.JsonFormat;
import dev.tactus.Tactus;
import dev.tactus.node.Node;
import dev.tactus.node.RawClient;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.Entry;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class ClientCommandsTest {
    private static Node node;
    private static String address;

    @BeforeAll
    static void start(@TempDir Path data) throws IOException {
        NodeSettings settings = SingleNode.settings(data);
        node = SingleNode.serve(settings);
        address = settings.listen().toString();
    }

    @AfterAll
    static void stop() {
        node.close();
        assertThat(node.failure()).isNotDone();
    }

    @Test
    void eachTypeOfValueComesBackAsItWasPut() {
        assertThat(tactus("put", "types/text", "größe 灯").output()).startsWith("Committed at 2");
        tactus("put", "types/number", "-5", "--type", "number").output();
        tactus("put", "types/data", "AAE=", "--type", "data").output();

        assertThat(tactus("get", "types/text").output()).isEqualTo("größe 灯\n");
        assertThat(tactus("get", "types/number", "--json").output()).isEqualTo("{\"value\":{\"number\":\"-5\"}}\n");
        assertThat(tactus("scan", "types/").output()).isEqualTo("""
                KEY           TYPE    VALUE
                types/data    data    AAE=
                types/number  number  -5
                types/text    text    größe 灯
                """);
    }

    @Test
    void anOpenTransactionIsListedWithItsKeysAndCanBeAborted() throws IOException {
        ManagedChannel channel = RawClient.channel(Address.parse(address));
        try {
            var runs = TransactionServiceGrpc.newBlockingStub(channel);
            RunRequest.Builder open = RunRequest.newBuilder()
                    .setKeepOpen(true)
                    .setTimeout(Durations.fromMinutes(5))
                    .setLease(Durations.fromMinutes(5));
            String handle = runs.run(open.clone()
                            .addSteps(RawClient.put("open/\033[2J", "v"))
                            .build())
                    .getTransaction();
            runs.run(open.setParent(handle).addSteps(RawClient.get("open/read")).build());

            String table = tactus("transaction", "list").output();
            assertThat(table).matches("""
                    ID +SPACE +TASK +AGE +LEFT +READ +WROTE +WAITS FOR +BLOCKED BY
                    [0-9.]+ +default +- +[0-9.]+s +[0-9.]+s +- +key "open/\\\\u001b\\[2J" +- +-
                      child +key "open/read" +- +- +-
                    """);
            String id = table.lines().toList().get(1).split(" ", 2)[0];
            assertThat(tactus("transaction", "list", "--json").output())
                    .contains("\"id\":\"" + id + "\"", "\"open\":1");
            tactus("transaction", "list", "--limit=0").assertRefused(2).contains("from 1 to 500");
            tactus("transaction", "list", "--space=absent").assertRefused(1).contains("absent");

            assertThat(tactus("transaction", "abort", id).output()).isEqualTo("Aborted transaction " + id + "\n");
            RawClient.assertFails(
                    Status.Code.FAILED_PRECONDITION,
                    "ABORTED_BY_OPERATOR",
                    () -> runs.run(
                            RunRequest.newBuilder().setTransaction(handle).build()));
            assertThat(tactus("transaction", "list").output()).hasLineCount(1);
            tactus("transaction", "abort", id).assertRefused(1).contains("no open transaction");
        } finally {
            channel.shutdownNow();
        }
    }

    @Test
    void argumentsMeanOnlyThemselves(@TempDir Path directory) throws IOException {
        String atFile = "@" + Files.writeString(directory.resolve("file"), "contents");
        for (String value : new String[] {atFile, "${sys:user.home}", "--json", "\"quoted\"", "%n%s", ""}) {
            tactus("put", "--", "literal", value).output();
            assertThat(tactus("get", "literal").output()).isEqualTo(value + "\n");
        }
    }

    @Test
    void storedTextNeverReachesTheTerminalAsControlCharacters() throws IOException {
        String hostile = "ctl/\033[2J\n\u009b\u202e\177";
        String escaped = "ctl/\\u001b[2J\\n\\u009b\\u202e\\u007f";
        tactus("put", hostile, hostile).output();

        assertThat(tactus("get", hostile).output()).isEqualTo(escaped + "\n");
        assertThat(tactus("scan", "ctl/").output()).contains(escaped + "  text  " + escaped);
        assertThat(tactus("scan", "ctl/", "--json").output()).matches("[ -~]*\n");
        assertThat(scan("ctl/").getEntries(0).getKey()).isEqualTo(hostile);
    }

    @Test
    void aScanGoesOnAcrossPagesAndStopsAtItsLimit() throws IOException {
        for (int key = 1; key <= 5; key++) {
            tactus("put", "page/" + key, "x".repeat(900_000)).output();
        }
        assertThat(scan("page/").getEntriesList())
                .extracting(Entry::getKey)
                .containsExactly("page/1", "page/2", "page/3", "page/4", "page/5");
        assertThat(scan("page/", "--limit=4").getResumeAfter()).isEqualTo("page/4");
        assertThat(scan("page/", "--reverse", "--after=page/3").getEntriesList())
                .extracting(Entry::getKey)
                .containsExactly("page/2", "page/1");
        assertThat(tactus("scan", "page/", "--limit=1").err()).contains("--after \"page/1\"");
        assertThat(scan("nothing/").getEntriesList()).isEmpty();
    }

    @Test
    void theReplicasOfASingleNodeAgree() {
        assertThat(tactus("verify", "--only-space", "default").output()).startsWith("The replicas agree: 8 segments");
    }

    @Test
    void anAbsentKeyAndAMisspeltSpaceAreTold() {
        tactus("get", "absent").assertRefused(1).contains("has no key \"absent\"");
        assertThat(tactus("get", "absent", "--json").output()).isEqualTo("{}\n");
        tactus("put", "k", "v", "--space", "defualt").assertRefused(1).contains("defualt");
    }

    @Test
    void aHardSpaceIsWrittenByItsTasksAndReadByAnyone() {
        tactus("space", "create", "plant", "--timing=hard", "--reads=default", "--commit-allowance=1s")
                .output();
        assertThat(tactus("status").output()).containsPattern("plant .* hard +default\n");
        String[] admit = {"task", "admit", "loop", "--space=plant", "--period=20s", "--writes=a,b", "--budget=20s"};
        tactus(admit).assertRefused(1).contains("does not fit", "a budget of 19000 ms");
        admit[admit.length - 1] = "--budget=10s";
        assertThat(tactus(admit).output()).contains("response bound of 11s");
        assertThat(tactus("task", "list").output()).containsPattern("loop +plant +20s +10s +20s +11s( +0){5}( +-){4}");

        try (Tactus client = Tactus.connect(address)) {
            client.task("loop").update(tx -> tx.put("a,b/1", 7));
        }
        assertThat(tactus("get", "a,b/1", "--space=plant").output()).isEqualTo("7\n");
        assertThat(tactus("scan", "--space=plant").output()).contains("a,b/1  number  7");
        tactus("put", "a,b/1", "8", "--space=plant").assertRefused(1).contains("is hard");
        assertThat(tactus("task", "list").output()).containsPattern("11s +1( +0){4}( +[0-9.]+ms){4}");
        assertThat(tactus("task", "list", "--json").output()).contains("\"committed\":\"1\"");
        assertThat(tactus("task", "list", "--space=default").output()).hasLineCount(1);

        tactus("task", "remove", "loop").output();
        tactus("task", "remove", "loop").assertRefused(1).contains("loop");
    }

    @Test
    void theDeadlineBenchmarkRefusesBadSettingsBeforeItStarts(@TempDir Path directory) {
        tactus("bench", "deadlines", "--tasks=0").assertRefused(2).contains("from 1 to 50");
        tactus("bench", "deadlines", "--svg=" + directory.resolve("absent/chart.svg"))
                .assertRefused(2)
                .contains("--svg");
    }

    @Test
    void whatASpaceReadsCanBeChanged() {
        tactus("space", "create", "meters", "--timing=firm").assertRefused(2).contains("soft or hard");
        tactus("space", "create", "meters", "--timing=hard").output();
        tactus("space", "update", "meters").assertRefused(2).contains("--reads");
        assertThat(tactus("space", "update", "meters", "--reads=default", "--retention=1m", "--json")
                        .output())
                .contains("\"reads\":[\"default\"]", "\"age\":\"60s\"");
        tactus("space", "update", "meters", "--clear-reads").output();
        assertThat(tactus("space", "list").output()).containsPattern("meters .* 1m .* hard +-\n");
    }

    @Test
    void aSpaceIsCreatedOnceAndThenListed() {
        tactus("space", "create", "shop", "--segments=2", "--retention=1h").output();
        tactus("space", "create", "shop").assertRefused(1).contains("shop");
        tactus("put", "k", "in the shop", "--space=shop").output();

        assertThat(tactus("space", "list").output()).containsPattern("shop +optimistic +2 +\\d +1h +ready");
        assertThat(tactus("space", "list", "--json").output()).startsWith("{\"spaces\":[{\"name\":");
        tactus("get", "k").assertRefused(1);
    }

    @Test
    void statusNamesTheLeaderByWayOfTheFirstAddressThatAnswers() throws IOException {
        assertThat(tactus("status", "--address", FreePorts.address() + "," + address)
                        .output())
                .startsWith("Leader n1")
                .containsPattern("n1 +" + address + " +coordinator,participant +leader");
    }

    @Test
    void aSettledNodeVotesAndTheOnlyOneIsNeitherDrainedNorRemoved() {
        assertThat(tactus("status", "--wait").output())
                .contains("\nSettled\n")
                .containsPattern("leader +yes +[0-9]+ +[1-9][0-9]* ");

        tactus("member", "drain", "n1", "--wait").assertRefused(1).contains("add one first");
        tactus("member", "drain", "n9").assertRefused(1).contains("no node has the id");
        tactus("member", "drain", "n1", "--cancel", "--wait").assertRefused(2).contains("nothing to wait for");
        tactus("member", "remove", "n1").assertRefused(1).contains("is a coordinator");
        tactus("status", "--wait", "--wait-limit=0s").assertRefused(1).contains("gave up after 0");
    }

    @Test
    void aSwitchThatIsOnInTheEnvironmentStaysOnWhenGivenToo() throws IOException {
        Map<String, String> environment = Map.of("TACTUS_ADDRESS", address, "TACTUS_JSON", "1");
        for (String[] arguments : new String[][] {{"status"}, {"status", "--json"}}) {
            GetStatusResponse.Builder status = GetStatusResponse.newBuilder();
            JsonFormat.parser().merge(CommandResult.of(environment, arguments).output(), status);
            assertThat(status.getLeader()).isEqualTo("n1");
        }
    }

    @Test
    void theTransferBenchmarkReportsOnARunningCluster() throws IOException {
        Struct.Builder report = Struct.newBuilder();
        String[] arguments = "bench transfer --clients=2 --accounts=10 --warm-up=0s --duration=200ms --json".split(" ");
        JsonFormat.parser().merge(tactus(arguments).output(), report);
        assertThat(report.getFieldsOrThrow("totalHolds").getBoolValue()).isTrue();
        assertThat(report.getFieldsOrThrow("clients").getNumberValue()).isEqualTo(2);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "transfer --accounts=10 --skew=1",
                "mixed --accounts=99",
                "children --accounts=4",
                "counter",
                "queue"
            })
    @Tag("long")
    void everyWorkloadHoldsUnderEveryAlgorithm(String workload) {
        String line = "bench " + workload + " --algorithm=all --clients=2 --warm-up=0s --duration=100ms";

        assertThat(tactus(line.split(" ")).output().lines().skip(2).map(row -> row.replaceAll(" .* ", " ")))
                .containsExactly("optimistic holds", "locking holds", "timestamp holds", "interval holds");
    }

    @Test
    void aSpaceHasTheAlgorithmThatItWasCreatedWith() {
        assertThat(tactus("space", "create", "locked", "--algorithm=locking", "--json")
                        .output())
                .contains("ALGORITHM_LOCKING");
    }

    private static ScanResult scan(String prefix, String... flags) throws IOException {
        ScanResult.Builder result = ScanResult.newBuilder();
        String[] arguments = ObjectArrays.concat(new String[] {"scan", prefix, "--json"}, flags, String.class);
        JsonFormat.parser().merge(tactus(arguments).output(), result);
        return result.build();
    }

    private static CommandResult tactus(String... arguments) {
        return CommandResult.of(Map.of("TACTUS_ADDRESS", address), arguments);
    }
}
