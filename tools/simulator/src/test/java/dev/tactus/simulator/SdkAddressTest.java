package dev.tactus.simulator;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.OutcomeUnknownException;
import dev.tactus.Space;
import dev.tactus.SpaceSpec;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.Task;
import dev.tactus.TaskSpec;
import dev.tactus.View;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.internal.cluster.BackupIds;
import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.BeginRestoreRequest;
import dev.tactus.v1.EndRestoreRequest;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is behind a client's addresses: another cluster, a restored one, or several nodes under one name. */
class SdkAddressTest {
    private static final Key<Long> X = Key.number("x");

    private record Host(SimulatedClient from, SimulatedNode node) {}

    private final World world = new World(1);
    private final Map<String, Host> hosts = new HashMap<>();
    private final Map<String, List<String>> names = new HashMap<>();

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aStrangerGetsNothingWhileTheClientsOwnNodeRestartsAndIsNamed(boolean restored) {
        SimulatedCluster own = cluster(1, "a");
        SimulatedCluster stranger = cluster(1, "b");
        if (restored) {
            restore(stranger, id(own), 0);
        }
        Space space = client("a1", "b1").space("default");
        await(add(space, ofSeconds(10)));
        View view = await(space.viewAsync(""));
        CompletableFuture<Void> watchEnded = watch(space).ended();

        own.node("n1").crash();
        assertThatThrownBy(() -> await(add(space, ofSeconds(30))))
                .hasMessageContaining("b1 (it belongs to another cluster, \"" + id(stranger));
        CompletableFuture<?> waiting = add(space, ofSeconds(30));
        own.start();
        await(waiting);
        world.runFor(ofSeconds(2));

        assertThat(read(own)).isEqualTo(2);
        assertThat(read(stranger)).isZero();
        assertThat(view.state().get(X)).contains(2L);
        assertThat(watchEnded).isNotDone();
    }

    @Test
    void theVeryFirstCallsAllGoToTheFirstAddressEvenIfTheOtherAnswersSooner() {
        SimulatedCluster own = cluster(1, "a");
        SimulatedCluster stranger = cluster(1, "b");
        own.node("n1").pause();
        Space space = client("a1", "b1").space("default");

        List<CompletableFuture<?>> adds = Stream.<CompletableFuture<?>>generate(() -> add(space, ofSeconds(10)))
                .limit(20)
                .toList();
        world.runFor(ofMillis(200));
        own.node("n1").resume();
        adds.forEach(this::await);

        assertThat(read(own)).isEqualTo(20);
        assertThat(read(stranger)).isZero();
    }

    @Test
    void mostAddressesOutvoteTheFirst() {
        SimulatedCluster own = cluster(3, "a");
        cluster(1, "b");

        await(add(client("b1", "a1", "a2").space("default"), ofSeconds(10)));

        assertThat(read(own)).isEqualTo(1);
    }

    @Test
    void aSilentFirstAddressDoesNotUseUpAShortDeadline() {
        SimulatedCluster own = cluster(3, "a");
        SimulatedNode follower =
                own.nodes().stream().filter(node -> !node.leads()).findFirst().orElseThrow();
        hosts.put("silent", new Host(new SimulatedClient(own, "silent"), follower));
        follower.pause();
        world.runFor(ofSeconds(5));

        await(add(
                client("silent", "a" + own.leader().orElseThrow().id().substring(1))
                        .space("default"),
                ofMillis(300)));
    }

    @Test
    void aRestoredStrangerThatTookOverOneAddressGetsNothingWhenTheOthersFail() {
        SimulatedCluster own = cluster(3, "a");
        SimulatedCluster stranger = cluster(1, "b");
        restore(stranger, id(own), 0);
        Space space = client("a1", "a2").space("default");
        await(add(space, ofSeconds(10)));
        own.node("n2").crash();
        hosts.put("a2", hosts.get("b1"));
        world.runFor(ofSeconds(15));

        own.node("n1").crash();

        assertThatThrownBy(() -> await(add(space, ofSeconds(20)))).hasMessageContaining("another cluster");
        assertThat(read(stranger)).isZero();
    }

    @Test
    void anEmptyNodeAtTheOnlyAddressGetsNothingUntilARestoreHasFilledIt() {
        SimulatedCluster old = cluster(1, "a");
        Space space = client("a1").space("default");
        await(add(space, ofSeconds(10)));
        View view = await(space.viewAsync(""));
        Watch watch = watch(space);

        String source = id(old);
        old.node("n1").crash();
        SimulatedCluster fresh = cluster(1, "a");

        TactusException refused = catchThrowableOfType(TactusException.class, () -> await(add(space, ofSeconds(5))));
        assertThat(refused.reason()).isEqualTo(Reason.REASON_WRONG_CLUSTER);
        assertThatThrownBy(() -> await(watch.ended())).hasMessageContaining("another cluster, \"" + id(fresh));
        assertThat(view.lastFailure().orElseThrow()).hasMessageContaining("another cluster");
        assertThat(read(fresh)).isZero();

        restore(fresh, source, 40);
        await(add(space, ofSeconds(5)));
        assertThat(world.runUntil(() -> view.state().get(X).orElseThrow() == 41, ofSeconds(15)))
                .isTrue();
    }

    @Test
    void aRestoreIsFollowedAtOneOfTheOldAddressesOrAtANamesNewHost() {
        SimulatedCluster old = cluster(3, "a");
        names.put("db", List.of("a1", "a2", "a3"));
        View byAddress = await(client("a1", "a2", "a3").space("default").viewAsync(""));
        View byName = await(client("db").space("default").viewAsync(""));

        restore(cluster(1, "b"), id(old), 5);
        old.nodes().forEach(SimulatedNode::crash);
        hosts.put("a2", hosts.get("b1"));
        names.put("db", List.of("b1"));
        world.runFor(ofSeconds(15));

        assertThat(byAddress.state().get(X)).contains(5L);
        assertThat(byName.state().get(X)).contains(5L);
    }

    @Test
    void aNameThatIsPointedAtARestoredClusterIsFollowedOnceTheOldOneStops() {
        SimulatedCluster old = cluster(1, "a");
        restore(cluster(1, "b"), id(old), 5);
        names.put("db", List.of("a1"));
        View view = await(client("db").space("default").viewAsync(""));

        names.put("db", List.of("b1"));
        world.runFor(ofSeconds(15));
        assertThat(view.state().get(X)).isEmpty();
        old.node("n1").crash();
        world.runFor(ofSeconds(15));

        assertThat(view.state().get(X)).contains(5L);
    }

    @Test
    void aRestoredStrangerUnderTheSameNameGetsNothingWhenTheNameDropsTheClientsOwnNode() {
        SimulatedCluster own = cluster(1, "a");
        SimulatedCluster stranger = cluster(1, "b");
        restore(stranger, id(own), 0);
        names.put("db", List.of("a1", "b1"));
        Space space = client("db").space("default");
        await(add(space, ofSeconds(10)));
        world.runFor(ofSeconds(1));

        own.node("n1").crash();
        names.put("db", List.of("b1"));

        assertThatThrownBy(() -> await(add(space, ofSeconds(20)))).hasMessageContaining("another cluster");
        assertThat(read(stranger)).isZero();
    }

    @Test
    void aClusterRestoredFromAnothersBackupGetsNothingEvenAtTheOnlyAddress() {
        SimulatedCluster own = cluster(1, "a");
        SimulatedCluster stranger = cluster(1, "b");
        restore(stranger, id(cluster(1, "c")), 0);
        names.put("db", List.of("a1"));
        Space space = client("db").space("default");
        await(add(space, ofSeconds(10)));

        own.node("n1").crash();
        names.put("db", List.of("b1"));
        assertThatThrownBy(() -> await(add(space, ofSeconds(20)))).hasMessageContaining("another cluster");
        own.start();
        names.put("db", List.of("a1"));
        await(add(space, ofSeconds(20)));

        assertThat(read(stranger)).isZero();
    }

    @Test
    void aSecondRestoreOfTheSameBackupIsFollowed() {
        String source = id(cluster(1, "c"));
        SimulatedCluster first = cluster(1, "a");
        restore(first, source, 1);
        View view = await(client("a1").space("default").viewAsync(""));

        first.node("n1").crash();
        restore(cluster(1, "a"), source, 2);
        world.runFor(ofSeconds(10));

        assertThat(view.state().get(X)).contains(2L);
    }

    @Test
    void aCommitInDoubtIsNeitherRepeatedNorResolvedInARestoredCluster() {
        SimulatedCluster old = cluster(1, "a");
        Tactus tactus = client("a1");
        Space space = tactus.space("default");
        await(add(space, ofSeconds(10)));
        old.network()
                .cut(old.node("n1").machine(), hosts.get("a1").from().process().machine());
        CompletableFuture<?> doubtful = add(space, ofSeconds(50));
        world.runFor(ofMillis(300));
        assertThat(read(old)).isEqualTo(2);

        old.node("n1").crash();
        SimulatedCluster restored = cluster(1, "a");
        restore(restored, "", 2);

        var unknown = catchThrowableOfType(OutcomeUnknownException.class, () -> await(doubtful));
        assertThat(read(restored)).isEqualTo(2);
        assertThatThrownBy(() -> await(tactus.resolveAsync(unknown.token())))
                .hasMessageContaining("cannot tell what became of it");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3})
    void oneNameLeadsEveryKindOfWorkPastAFrozenNode(int frozen) {
        SimulatedCluster own = cluster(3, "a");
        names.put("db", List.of("a1", "a2", "a3"));
        Tactus tactus = client("db");
        Space space = tactus.space("default");
        await(tactus.createSpaceAsync(SpaceSpec.of("plant").hard()));
        Task task = await(tactus.admitAsync(TaskSpec.of("valve", "plant")
                .period(ofSeconds(1))
                .budget(ofMillis(200))
                .writes("open")));
        View view = await(space.viewAsync(""));

        own.node("n" + frozen).pause();
        await(add(space, ofSeconds(10)));
        List<Long> tries = new ArrayList<>();
        await(space.runAsync(
                Options.within(ofSeconds(30)),
                tx -> tx.get(X).thenCompose(value -> {
                    tries.add(value.orElseThrow());
                    return hosts.get("a1").from().sleep(ofSeconds(10).toNanos()).thenRun(() -> tx.put(X, 2L));
                })));
        await(task.runAsync(tx -> {
            tx.put("open", 1);
            return completedFuture(true);
        }));

        assertThat(tries).as("its lease was renewed").hasSize(1);
        assertThat(await(space.getAsync(Options.defaults().afterOwnCommits(), X)))
                .contains(2L);
        assertThat(await(view.awaitAsync(tactus.lastCommitTime().orElseThrow(), ofSeconds(10)))
                        .get(X))
                .contains(2L);
    }

    @Test
    void aNameIsFollowedAsItsHostsChangeAndOutlastsAFailedLookUp() {
        SimulatedCluster own = cluster(3, "a");
        names.put("db", List.of("a1"));
        Space space = client("db").space("default");
        await(add(space, ofSeconds(10)));

        names.put("db", List.of());
        world.runFor(ofSeconds(20));
        await(add(space, ofSeconds(10)));
        own.node("n1").pause();
        names.put("db", List.of("a1", "a2"));
        await(add(space, ofSeconds(10)));

        assertThat(await(space.getAsync(Options.defaults(), X))).contains(3L);
    }

    /** Starts a cluster whose nodes are at the hosts with this prefix, numbered from 1. */
    private SimulatedCluster cluster(int nodes, String prefix) {
        SimulatedCluster cluster = new SimulatedCluster(world, Shape.of(nodes));
        SimulatedClient from = new SimulatedClient(cluster, "client");
        cluster.nodes().forEach(node -> hosts.put(prefix + node.id().substring(1), new Host(from, node)));
        cluster.start();
        world.runFor(ofSeconds(5));
        return cluster;
    }

    /** @param source empty for a backup of release 0.1.0 */
    private void restore(SimulatedCluster cluster, String source, long x) {
        call(cluster, Call.newBuilder().setRun(Steps.steps(Steps.put("x", x))));
        call(
                cluster,
                Call.newBuilder()
                        .setBeginRestore(BeginRestoreRequest.newBuilder()
                                .setId("r")
                                .setBackup(BackupIds.of(source, new UUID(0, 1)))));
        call(
                cluster,
                Call.newBuilder().setEndRestore(EndRestoreRequest.newBuilder().setId("r")));
    }

    private long read(SimulatedCluster cluster) {
        return call(cluster, Call.newBuilder().setRun(Steps.steps(Steps.get("x"))))
                .getRun()
                .getResults(0)
                .getGet()
                .getValue()
                .getNumber();
    }

    private Reply call(SimulatedCluster cluster, Call.Builder call) {
        CompletableFuture<Reply> reply = new CompletableFuture<>();
        cluster.submit(cluster.leader().orElseThrow(), call.build(), reply::complete);
        assertThat(await(reply).getFailure().getMessage()).isEmpty();
        return reply.join();
    }

    private static String id(SimulatedCluster cluster) {
        return cluster.leader().orElseThrow().gateway().history().getCluster();
    }

    private static CompletableFuture<?> add(Space space, Duration timeout) {
        return space.runAsync(Options.within(timeout), tx -> {
            tx.add("x", 1);
            return completedFuture(true);
        });
    }

    private Watch watch(Space space) {
        Watch watch = space.watchAsync(WatchSpec.prefix(""), update -> completedFuture(true));
        await(watch.started());
        return watch;
    }

    private <T> T await(CompletableFuture<T> future) {
        assertThat(world.runUntil(future::isDone, Duration.ofMinutes(1))).isTrue();
        try {
            return future.join();
        } catch (CompletionException e) {
            throw (RuntimeException) e.getCause();
        }
    }

    private Tactus client(String... addresses) {
        SimulatedClient process = hosts.get("a1").from();
        return Tactus.builder(addresses)
                .resolutionTimeout(Duration.ZERO)
                .environment(new Environment() {
                    @Override
                    public long nanoTime() {
                        return process.nanoTime();
                    }

                    @Override
                    public long randomLong() {
                        return process.randomLong();
                    }

                    @Override
                    public void execute(Runnable task) {
                        process.execute(task);
                    }

                    @Override
                    public Timer schedule(long delayNanos, Runnable task) {
                        return process.schedule(delayNanos, task);
                    }

                    @Override
                    public void runCallback(Runnable callback) {
                        process.runCallback(callback);
                    }

                    @Override
                    public void resolve(String address, Consumer<List<String>> found) {
                        process.execute(() -> found.accept(names.getOrDefault(address, List.of())));
                    }

                    /** As gRPC does, it dials a name's first host. */
                    @Override
                    public Connection connect(String address, Connection.Listener listener) {
                        Host host = hosts.get(
                                names.getOrDefault(address, List.of(address)).get(0));
                        return host.from().connect(host.node().id(), listener);
                    }

                    @Override
                    public void close() {}
                })
                .connect();
    }
}
