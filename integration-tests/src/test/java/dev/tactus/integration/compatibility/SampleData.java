package dev.tactus.integration.compatibility;

import static dev.tactus.integration.compatibility.JsonClient.parse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import com.google.protobuf.ByteString;
import com.google.protobuf.util.Timestamps;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Entry;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.HistoryResult;
import dev.tactus.v1.KeyVersion;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Space;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.Value;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The contents of every stored fixture. The first half is written before a checkpoint, and the second after the last.
 * Fixtures of past releases are verified by this too, so new contents may be expected only of later fixtures.
 */
record SampleData(JsonClient client) {
    private static final List<String> SOFT = List.of("optimistic", "locking", "timestamp", "interval");
    private static final List<String> EARLY_SPACES = List.of(
            "{'name': 'optimistic', 'algorithm': 'ALGORITHM_OPTIMISTIC', 'segments': 4, 'retention': {'age': '86400s'}}",
            "{'name': 'locking', 'algorithm': 'ALGORITHM_LOCKING', 'segments': 1, 'retention': {'age': '86400s'}}",
            "{'name': 'timestamp', 'algorithm': 'ALGORITHM_TIMESTAMP', 'segments': 3, 'retention': {'age': '86400s'}}",
            "{'name': 'interval', 'algorithm': 'ALGORITHM_INTERVAL', 'retention': {'age': '86400s', 'versions': 9}}",
            "{'name': 'brief', 'segments': 1, 'retention': {'age': '86400s', 'versions': 1}}",
            "{'name': 'plant', 'timing': 'TIMING_HARD', 'reads': ['optimistic'], 'commitAllowance': '0.020s'}");
    private static final String LATE_SPACE =
            "{'name': 'reports', 'algorithm': 'ALGORITHM_TIMESTAMP', 'reads': ['timestamp']}";
    private static final String TASK = """
            {'name': 'valve', 'space': 'plant', 'period': '10s', 'budget': '5s', 'deadline': '9s',
             'reads': ['sensor/'], 'writes': ['valve/']}""";

    private static final String LATE_TASK = """
            {'name': 'pump', 'space': 'plant', 'period': '100s', 'budget': '0.100s', 'deadline': '100s',
             'writes': ['pump/']}""";
    private static final String LATE_SETTINGS = "{'name': 'locking', 'retention': {'age': '86400s', 'versions': 50}}";

    /** More than a batch holds between hard runs, so it is staged. */
    private static final String LARGE = "0123456789".repeat(20_000);

    private static final int MAX_POLLS = 300;

    /** So many that each segment has some, and a change to the hash would lose them. */
    private static final int SPREAD_KEYS = 20;

    void writeFirstHalf() throws InterruptedException {
        EARLY_SPACES.forEach(this::create);
        admit(TASK);
        admit(LATE_TASK.replace("pump", "retired"));
        client.run("{'task': 'valve', 'steps': [{'put': {'key': 'valve/1', 'value': {'number': 40}}}]}");
        for (String space : SOFT) {
            for (int n = 0; n < SPREAD_KEYS; n++) {
                run(space, "{'put': {'key': 'spread/%d', 'value': {'number': %d}}}".formatted(n, n));
            }
            run(space, """
                    {'put': {'key': 'kind/bytes', 'value': {'data': 'AP8='}}},
                    {'put': {'key': 'kind/deleted', 'value': {'text': 'soon'}}},
                    {'put': {'key': 'kind/empty', 'value': {'text': ''}}},
                    {'put': {'key': 'kind/negative', 'value': {'number': '-9223372036854775808'}}},
                    {'put': {'key': 'kind/ключ', 'value': {'text': '灯'}}},
                    {'add': {'key': 'stock', 'delta': 10}},
                    {'enqueue': {'queue': 'jobs', 'value': {'text': 'a'}}},
                    {'enqueue': {'queue': 'jobs', 'value': {'text': 'b'}}},
                    {'enqueue': {'queue': 'jobs', 'value': {'text': 'c'}}}""");
            run(space, "{'delete': {'key': 'kind/deleted'}}");
            order(space, "first");
        }
        visit(1);
        fence("first");
        for (int n = 1; n <= 3; n++) {
            run("brief", "{'put': {'key': 'level', 'value': {'number': %d}}}".formatted(n));
        }
        for (int polls = 0; !levels().getTruncated(); polls++) {
            assertThat(polls).as("polls for trimmed versions").isLessThan(MAX_POLLS);
            Thread.sleep(100);
        }
    }

    void writeSecondHalf() {
        create(LATE_SPACE);
        run("reports", "{'put': {'key': 'total', 'value': {'number': 7}}}");
        for (String space : SOFT) {
            order(space, "second");
            run(space, "{'enqueue': {'queue': 'jobs', 'value': {'text': 'd'}}}");
        }
        visit(2);
        fence("second");
        client.admin()
                .updateSpace(
                        parse(UpdateSpaceRequest.newBuilder(), LATE_SETTINGS).build());
        client.admin()
                .removeTask(RemoveTaskRequest.newBuilder().setName("retired").build());
        admit(LATE_TASK);
        run("reports", "{'put': {'key': 'large', 'value': {'text': '" + LARGE + "'}}}");
    }

    /** Checks what only a data directory keeps: request ids with their answers, and old or trimmed versions. */
    void verifyHistory() {
        for (String space : SOFT) {
            RunResponse first = order(space, "first");
            RunResponse second = order(space, "second");
            assertThat(List.of(first, second))
                    .as("the remembered answers in %s", space)
                    .extracting(answer -> answer.getResults(0).getDequeue().getValue())
                    .containsExactly(text("a"), text("b"));
            assertThat(readAsOf(second, space, "{'history': {'key': 'status'}}")
                            .getResults(0)
                            .getHistory()
                            .getVersionsList())
                    .as("the versions in %s", space)
                    .extracting(KeyVersion::getValue)
                    .containsExactly(text("second"), text("first"));
            assertThat(value(readAsOf(first, space, "{'get': {'key': 'stock'}}")))
                    .as("the counter in %s after the first order", space)
                    .isEqualTo(number(7));
        }
        assertThat(List.of(visit(1), visit(2)))
                .as("the answers that are remembered for a client")
                .containsExactly(number(1), number(2));
        assertRefused("first");
        assertRefused("second");
        HistoryResult levels = levels();
        assertThat(levels.getVersionsList()).extracting(KeyVersion::getValue).containsExactly(number(3));
        assertThat(levels.getTruncated()).as("the mark of trimmed versions").isTrue();
    }

    /** Checks what a backup keeps too, and that the cluster can go on from there. It empties the queues. */
    void verifyCurrentState() {
        EARLY_SPACES.forEach(this::verifySettings);
        verifySettings(LATE_SPACE);
        verifySettings(LATE_SETTINGS);
        assertThat(client.admin()
                        .listTasks(ListTasksRequest.getDefaultInstance())
                        .getTasksList())
                .extracting(TaskStatus::getTask)
                .containsExactlyInAnyOrder(
                        parse(Task.newBuilder(), TASK).build(),
                        parse(Task.newBuilder(), LATE_TASK).build());
        assertThat(value(client.run("{'task': 'valve', 'steps': [{'add': {'key': 'valve/1', 'delta': 2}}, "
                        + "{'get': {'key': 'valve/1'}}]}")))
                .isEqualTo(number(42));
        assertThat(value(run("reports", "{'get': {'key': 'total'}}"))).isEqualTo(number(7));
        assertThat(value(run("reports", "{'get': {'key': 'large'}}"))).isEqualTo(text(LARGE));
        SOFT.forEach(this::verifyKeys);
    }

    private void verifyKeys(String space) {
        assertThat(run(space, "{'scan': {'prefix': 'kind/'}}")
                        .getResults(0)
                        .getScan()
                        .getEntriesList())
                .as("the keys in %s", space)
                .extracting(Entry::getKey, Entry::getValue)
                .containsExactly(
                        tuple(
                                "kind/bytes",
                                Value.newBuilder()
                                        .setData(ByteString.fromHex("00ff"))
                                        .build()),
                        tuple("kind/empty", text("")),
                        tuple("kind/negative", number(Long.MIN_VALUE)),
                        tuple("kind/ключ", text("灯")));
        for (int n = 0; n < SPREAD_KEYS; n++) {
            assertThat(value(run(space, "{'get': {'key': 'spread/" + n + "'}}")))
                    .as("spread/%d in %s", n, space)
                    .isEqualTo(number(n));
        }
        assertThat(value(run(space, "{'add': {'key': 'stock', 'delta': 1}}, {'get': {'key': 'stock'}}")))
                .as("the counter in %s", space)
                .isEqualTo(number(5));
        run(space, "{'enqueue': {'queue': 'jobs', 'value': {'text': 'e'}}}");
        assertThat(IntStream.range(0, 4).mapToObj(item -> run(space, "{'dequeue': {'queue': 'jobs'}}")))
                .as("the queue in %s", space)
                .extracting(answer -> answer.getResults(0).getDequeue().getValue())
                .containsExactly(text("c"), text("d"), text("e"), Value.getDefaultInstance());
    }

    /** Merging the chosen settings into those found changes nothing if they are all there. */
    private void verifySettings(String json) {
        Space chosen = parse(Space.newBuilder(), json).build();
        assertThat(client.admin()
                        .getStatus(GetStatusRequest.getDefaultInstance())
                        .getSpacesList())
                .filteredOn(space -> space.getName().equals(chosen.getName()))
                .as("the space %s", chosen.getName())
                .singleElement()
                .satisfies(found -> assertThat(found)
                        .isEqualTo(
                                found.toBuilder().clearReads().mergeFrom(chosen).build()));
    }

    private void create(String json) {
        client.admin().createSpace(parse(CreateSpaceRequest.newBuilder(), json).build());
    }

    private void admit(String json) {
        client.admin().admitTask(parse(AdmitTaskRequest.newBuilder(), json).build());
    }

    /** Adds one to a counter, once for each sequence number, with the kind of request id that the SDK sends. */
    private Value visit(int sequence) {
        return value(client.run("""
                {'clientRequest': {'client': 'AAECAwQFBgcICQoLDA0ODw==', 'sequence': %d}, 'steps': [
                  {'add': {'key': 'visits', 'delta': 1}}, {'get': {'key': 'visits'}}]}""".formatted(sequence)));
    }

    /** Fails a request and then removes the cause, so that only the logged fence keeps a repeat from committing. */
    private void fence(String name) {
        assertRefused(name);
        run("default", "{'put': {'key': 'gate/%s', 'value': {'text': 'open'}}}".formatted(name));
    }

    private void assertRefused(String name) {
        String request = """
                {'requestId': 'gate-%s', 'steps': [
                  {'check': {'key': 'gate/%s', 'equals': {'text': 'open'}}},
                  {'put': {'key': 'passed', 'value': {'number': 1}}}]}""".formatted(name, name);
        assertThatThrownBy(() -> client.run(request), "the %s fenced request", name)
                .hasMessageContaining("FAILED_PRECONDITION");
    }

    private HistoryResult levels() {
        RunResponse now = run("brief", "{'put': {'key': 'now', 'value': {'text': ''}}}");
        return readAsOf(now, "brief", "{'history': {'key': 'level'}}")
                .getResults(0)
                .getHistory();
    }

    private RunResponse order(String space, String name) {
        return client.run("""
                {'space': '%s', 'requestId': '%s-in-%s', 'steps': [
                  {'dequeue': {'queue': 'jobs'}},
                  {'add': {'key': 'stock', 'delta': -3, 'min': 0}},
                  {'put': {'key': 'status', 'value': {'text': '%s'}}}]}""".formatted(space, name, space, name));
    }

    private RunResponse run(String space, String steps) {
        return client.run("{'space': '%s', 'steps': [%s]}".formatted(space, steps));
    }

    private RunResponse readAsOf(RunResponse commit, String space, String step) {
        return client.run("{'space': '%s', 'readOnly': {'at': '%s'}, 'steps': [%s]}"
                .formatted(space, Timestamps.toString(commit.getCommitTime()), step));
    }

    /** The value that the last step read. */
    private static Value value(RunResponse response) {
        return response.getResults(response.getResultsCount() - 1).getGet().getValue();
    }

    private static Value text(String text) {
        return Value.newBuilder().setText(text).build();
    }

    private static Value number(long number) {
        return Value.newBuilder().setNumber(number).build();
    }
}
