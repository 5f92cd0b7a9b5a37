package dev.tactus.cli.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Space;
import dev.tactus.v1.Value;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Three nodes are backed up while they work and lose their leader, and restored into one node and back into three. */
class RoundTripTest {
    private static final List<String> BANKS = List.of("optimistic", "locking", "timestamp", "interval");
    private static final int ACCOUNTS = 6;

    private final Map<String, Long> acknowledged = new HashMap<>();
    private SimulatedCaller source;

    @ParameterizedTest
    @ValueSource(longs = {1, 2})
    void aBackupTakenUnderLoadIsOneConsistentStateInAClusterOfAnySize(long seed, @TempDir Path directory)
            throws IOException {
        source = new SimulatedCaller(3, seed);
        openShop();
        source.world.runFor(Duration.ofSeconds(2));
        Map<String, Long> before = Map.copyOf(acknowledged);
        List<Call> calls = new ArrayList<>();
        source.meddler = call -> {
            calls.add(call);
            if (calls.size() == 3) {
                source.loseLeaderIn(0);
            } else if (calls.size() > 3) {
                // In all, this outlasts both the retention and the leader's own hold.
                source.world.runFor(Duration.ofMillis(1_500));
            }
        };
        source.backUp(directory.resolve("three"));
        assertThat(acknowledged)
                .allSatisfy((space, commits) -> assertThat(commits).isGreaterThan(before.get(space)));

        SimulatedCaller one = new SimulatedCaller(1, seed);
        one.restore(directory.resolve("three"));
        assertThat(one.notes)
                .contains(
                        "Space \"locking\" had 2 replicas, and gets 1 here.",
                        "Space \"sales\" had 3 replicas, and gets 1 here, and up to 3 as participants join.");
        one.backUp(directory.resolve("one"));
        SimulatedCaller three = new SimulatedCaller(3, seed);
        three.restore(directory.resolve("one"));

        assertThat(three.status().getSpacesList())
                .containsExactlyElementsOf(source.status().getSpacesList().stream()
                        .map(space -> space.getReplicas() == 2
                                ? space.toBuilder().setReplicas(1).build()
                                : space)
                        .toList());
        assertThat(three.tasks()).hasSize(1).isEqualTo(source.tasks());
        for (Space space : three.status().getSpacesList()) {
            assertThat(three.keys(space.getName())).isNotEmpty().isEqualTo(one.keys(space.getName()));
        }
        assertConsistent(one, before);
        assertConsistent(three, before);
    }

    private static void assertConsistent(SimulatedCaller site, Map<String, Long> before) {
        before.forEach((space, commits) ->
                assertThat(site.number(space, "commits")).as(space).isGreaterThanOrEqualTo(commits));
        for (String bank : BANKS) {
            Map<String, Value> keys = site.keys(bank);
            long commits = keys.remove("commits").getNumber();
            assertThat(keys.values().stream().mapToLong(Value::getNumber).sum())
                    .as(bank)
                    .isZero();
            assertThat(site.drain(bank, "journal"))
                    .as(bank)
                    .isEqualTo(LongStream.range(0, commits).boxed().toList());
        }
        assertThat(site.number("reordering", "inventory"))
                .isPositive()
                .isLessThanOrEqualTo(site.number("inventory", "commits"));
        assertThat(site.number("inventory", "sales")).isPositive().isLessThanOrEqualTo(site.number("sales", "commits"));
        assertThat(site.number("default", "plant")).isPositive().isLessThanOrEqualTo(site.number("plant", "commits"));
        assertThat(site.number("plant", "default")).isPositive().isLessThanOrEqualTo(site.number("default", "commits"));
        RunResponse run = site.ask("'run': {'task': 'loop', 'steps': [{'dequeue': {'queue': 'journal'}}]}")
                .getRun();
        assertThat(run.getResults(0).getDequeue().getValue())
                .isEqualTo(Value.newBuilder().setNumber(0).build());
    }

    private void openShop() {
        String create = "'createSpace': {'name': '%s', 'segments': 2, 'retention': {'age': '1s'}, %s}";
        for (String bank : BANKS) {
            source.ask(
                    create,
                    bank,
                    "'algorithm': 'ALGORITHM_" + bank.toUpperCase(Locale.ROOT) + "', 'replicas': "
                            + (bank.equals("locking") ? 2 : 3));
        }
        String ordered = "'algorithm': 'ALGORITHM_TIMESTAMP', 'reads': [%s]";
        source.ask(create, "sales", ordered.formatted(""));
        source.ask(create, "inventory", ordered.formatted("'sales'"));
        source.ask(create, "reordering", ordered.formatted("'inventory', 'sales'"));
        source.ask(create, "plant", "'timing': 'TIMING_HARD', 'commitAllowance': '0.02s', 'reads': ['default']");
        source.ask("'updateSpace': {'name': 'default', 'reads': ['plant'], 'retention': {'age': '2s', 'versions': 1}}");
        source.ask(
                "'admitTask': {'name': 'loop', 'space': 'plant', 'period': '0.2s', 'budget': '0.15s', 'writes': ['']}");
        BANKS.forEach(bank -> work(bank, bank));
        Map.of(
                        "sales",
                        "sales",
                        "inventory",
                        "sales",
                        "reordering",
                        "inventory",
                        "default",
                        "plant",
                        "plant",
                        "default")
                .entrySet()
                .stream()
                .sorted(Map.Entry.comparingByKey())
                .forEach(pair -> work(pair.getKey(), pair.getValue()));
    }

    /** Commits again and again: a count, an item with that count, and a transfer or else the count of another space. */
    private void work(String space, String upstream) {
        Runnable again = () -> source.world.after(
                source.world.between(Duration.ZERO, Duration.ofMillis(100)), () -> work(space, upstream));
        SimulatedNode node = source.world.pick(source.cluster.nodes());
        Call begin = SimulatedCaller.parse(
                "'run': {'space': '%s', 'task': '%s', 'keepOpen': true, 'timeout': '0.5s', 'steps': [{'get': {'key': 'commits'}}, {'get': {'space': '%s', 'key': 'commits'}}]}",
                space, space.equals("plant") ? "loop" : "", upstream);
        send(node, begin, again, begun -> {
            long count = begun.getResults(0).getGet().getValue().getNumber();
            String rest = BANKS.contains(space)
                    ? "{'add': {'key': 'a%d', 'delta': -7}}, {'add': {'key': 'a%d', 'delta': 7}}"
                            .formatted(count % ACCOUNTS, (count + 1) % ACCOUNTS)
                    : "{'put': {'key': '%s', 'value': {'number': %d}}}"
                            .formatted(
                                    upstream,
                                    begun.getResults(1).getGet().getValue().getNumber());
            Call commit = SimulatedCaller.parse(
                    "'run': {'transaction': '%s', 'steps': [{'put': {'key': 'commits', 'value': {'number': %d}}}, {'enqueue': {'queue': 'journal', 'value': {'number': %d}}}, %s]}",
                    begun.getTransaction(), count + 1, count, rest);
            source.world.after(
                    source.world.between(Duration.ZERO, Duration.ofMillis(100)),
                    () -> send(node, commit, again, committed -> {
                        acknowledged.put(space, count + 1);
                        again.run();
                    }));
        });
    }

    private void send(SimulatedNode node, Call call, Runnable failed, Consumer<RunResponse> answered) {
        AtomicBoolean over = new AtomicBoolean();
        Consumer<Reply> first = reply -> {
            if (!over.getAndSet(true)) {
                source.world.after(0, reply.hasRun() ? () -> answered.accept(reply.getRun()) : failed);
            }
        };
        source.cluster.submit(node, call, first);
        source.world.after(Duration.ofSeconds(1).toNanos(), () -> first.accept(Reply.getDefaultInstance()));
    }
}
