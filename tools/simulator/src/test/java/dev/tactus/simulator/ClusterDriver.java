package dev.tactus.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.SpaceCounters;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.TaskStatus;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.Value;
import dev.tactus.v1.WatchRequest;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** A simulated cluster that a test drives call by call. */
final class ClusterDriver {
    final World world;
    final SimulatedCluster cluster;
    private String space = "";

    ClusterDriver(Shape shape) {
        this(shape, 1);
    }

    ClusterDriver(Shape shape, long seed) {
        this(shape, seed, SimulatedCluster::start);
    }

    ClusterDriver(Shape shape, Consumer<SimulatedCluster> start) {
        this(shape, 1, start);
    }

    private ClusterDriver(Shape shape, long seed, Consumer<SimulatedCluster> start) {
        world = new World(seed);
        cluster = new SimulatedCluster(world, shape);
        start.accept(cluster);
        settle();
    }

    /** A call that may not have been answered yet. */
    final class PendingCall {
        private Reply reply;
        private Runnable disconnect;

        /** Its caller disconnects. */
        void cancel() {
            disconnect.run();
        }

        boolean done() {
            return reply != null;
        }

        /** Lets more time pass than any answer takes, and says whether there is still none. */
        boolean waits() {
            pass(Duration.ofMillis(50));
            return !done();
        }

        Reason reason() {
            return failure().getReason();
        }

        Reply reply() {
            await("a reply", this::done);
            return reply;
        }

        RunResponse response() {
            assertThat(reply().getFailure().getMessage()).isEmpty();
            return reply.getRun();
        }

        RunResponse committed() {
            assertThat(response().getState()).isEqualTo(State.STATE_COMMITTED);
            return reply.getRun();
        }

        Failure failure() {
            assertThat(reply().hasFailure()).as("a failure, not %s", reply).isTrue();
            return reply.getFailure();
        }
    }

    final class OpenTxn {
        final String handle;
        RunResponse last;

        OpenTxn(RunResponse begun) {
            assertThat(begun.getState()).isEqualTo(State.STATE_OPEN);
            handle = begun.getTransaction();
            last = begun;
        }

        PendingCall send(Step... steps) {
            return run(Steps.steps(steps).setTransaction(handle).setKeepOpen(true));
        }

        List<StepResult> then(Step... steps) {
            last = send(steps).response();
            return last.getResultsList();
        }

        Long read(String key) {
            return number(then(Steps.get(key)).get(0));
        }

        /** Begins a child that runs beside this transaction. */
        OpenTxn fork(Step... steps) {
            return begin(Steps.steps(steps).setParent(handle));
        }

        PendingCall commit(Step... steps) {
            return run(Steps.steps(steps).setTransaction(handle));
        }
    }

    /**
     * A cluster with one space whose owners are three nodes other than the leader. Keys x and y have different owners.
     */
    static ClusterDriver of(Algorithm algorithm) {
        return of(algorithm, 3);
    }

    static ClusterDriver of(Algorithm algorithm, int segments) {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
        driver.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setAlgorithm(algorithm)
                .setSegments(segments));
        return driver;
    }

    static Stream<Algorithm> algorithms() {
        return Stream.of(
                Algorithm.ALGORITHM_OPTIMISTIC,
                Algorithm.ALGORITHM_LOCKING,
                Algorithm.ALGORITHM_TIMESTAMP,
                Algorithm.ALGORITHM_INTERVAL);
    }

    /** What a {@code get} or a {@code dequeue} gave. */
    static Long number(StepResult result) {
        Value value = result.hasGet()
                ? result.getGet().getValue()
                : result.getDequeue().getValue();
        return value.hasNumber() ? value.getNumber() : null;
    }

    SimulatedNode ownerOf(String key) {
        List<SegmentStatus> segments = status().getSegmentsList().stream()
                .filter(segment -> segment.getSpace().equals(space))
                .toList();
        return cluster.node(
                segments.get(ByteKey.of(key).segment(segments.size())).getOwner());
    }

    static List<String> keys(StepResult scan) {
        return scan.getScan().getEntriesList().stream()
                .map(entry -> entry.getKey())
                .toList();
    }

    /** Creates a space, in which later transactions run. */
    void use(CreateSpaceRequest.Builder settings) {
        assertThat(create(settings).reply().getFailure().getMessage()).isEmpty();
        space = settings.getName();
        settle();
    }

    PendingCall create(CreateSpaceRequest.Builder settings) {
        return call(leader(), Call.newBuilder().setCreateSpace(settings));
    }

    PendingCall run(Step... steps) {
        return run(Steps.steps(steps));
    }

    PendingCall run(RunRequest.Builder request) {
        return run(leader(), request);
    }

    PendingCall run(SimulatedNode node, RunRequest.Builder request) {
        return call(
                node,
                Call.newBuilder()
                        .setRun(
                                request.getSpace().isEmpty()
                                                && request.getTransaction().isEmpty()
                                                && request.getParent().isEmpty()
                                        ? request.clone().setSpace(space)
                                        : request));
    }

    OpenTxn begin(Step... steps) {
        return begin(Steps.steps(steps));
    }

    OpenTxn begin(RunRequest.Builder request) {
        // Most tests hold a transaction open for long, and are not about leases.
        return new OpenTxn(run(request.setKeepOpen(true)
                        .setLease(request.hasLease() ? request.getLease() : Steps.timeout(Duration.ofHours(1))))
                .response());
    }

    Long read(String key) {
        return number(run(Steps.get(key)).committed().getResults(0));
    }

    PendingCall outcome(String requestId) {
        return call(
                leader(),
                Call.newBuilder().setGetOutcome(GetOutcomeRequest.newBuilder().setRequestId(requestId)));
    }

    PendingCall update(UpdateSpaceRequest.Builder change) {
        return call(leader(), Call.newBuilder().setUpdateSpace(change));
    }

    PendingCall admit(AdmitTaskRequest.Builder task) {
        return call(leader(), Call.newBuilder().setAdmitTask(task));
    }

    PendingCall remove(String task) {
        return call(
                leader(),
                Call.newBuilder().setRemoveTask(RemoveTaskRequest.newBuilder().setName(task)));
    }

    List<TaskStatus> tasks() {
        return call(leader(), Call.newBuilder().setListTasks(ListTasksRequest.getDefaultInstance()))
                .reply()
                .getListTasks()
                .getTasksList();
    }

    /** Asks a node for the next message of a watch. */
    PendingCall watch(SimulatedNode node, WatchRequest.Builder request) {
        return call(node, Call.newBuilder().setWatch(request.clone().setSpace(space)));
    }

    SpaceCounters counters(String name) {
        return status().getCountersList().stream()
                .filter(counters -> counters.getSpace().equals(name))
                .findFirst()
                .orElseThrow();
    }

    RenewResponse renew(RenewRequest.Builder request) {
        return call(leader(), Call.newBuilder().setRenew(request)).reply().getRenew();
    }

    GetStatusResponse status() {
        return call(leader(), Call.newBuilder().setGetStatus(GetStatusRequest.getDefaultInstance()))
                .reply()
                .getGetStatus();
    }

    SimulatedNode leader() {
        await("a leader", () -> cluster.leader().isPresent());
        return cluster.leader().orElseThrow();
    }

    SimulatedNode follower() {
        SimulatedNode leader = leader();
        return cluster.nodes().stream()
                .filter(node -> node.up() && !node.equals(leader))
                .findFirst()
                .orElseThrow();
    }

    /** Waits until every segment has an owner, and all its replicas that are up are ready. */
    void settle() {
        for (int round = 0; round < 300; round++) {
            world.runFor(Duration.ofMillis(100));
            GetStatusResponse status = status();
            if (status.getSegmentsCount() > 0
                    && (!status.getRebalancing() || !cluster.nodes().stream().allMatch(SimulatedNode::up))
                    && status.getSegmentsList().stream()
                            .allMatch(segment -> !segment.getOwner().isEmpty()
                                    && segment.getReadyReplicasList()
                                            .equals(segment.getReplicasList().stream()
                                                    .filter(id ->
                                                            cluster.node(id).up())
                                                    .toList()))) {
                return;
            }
        }
        throw new AssertionError("the cluster did not settle: " + status());
    }

    void pass(Duration duration) {
        world.runFor(duration);
    }

    void await(String what, BooleanSupplier condition) {
        assertThat(world.runUntil(condition, Duration.ofMinutes(1))).as(what).isTrue();
    }

    PendingCall call(SimulatedNode node, Call.Builder call) {
        PendingCall pending = new PendingCall();
        pending.disconnect = cluster.submit(node, call.build(), reply -> pending.reply = reply);
        return pending;
    }
}
