package dev.tactus.simulator;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.reads.LogOracle;
import dev.tactus.simulator.reads.SpaceHistory;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.Abort;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Callers without the SDK, which take locks and pins in the workloads' spaces and never commit. They fall silent,
 * disconnect while they wait, or come back just as their lease or deadline ends. Their timeouts and leases range down
 * to a nanosecond, and some timeouts are so long that only the lease can free what they took.
 */
final class AbandoningCallers {
    private static final Duration LONGEST_LEASE = Duration.ofMillis(1_500);

    /** For the news of a disconnection to reach the leader, for its next sweep, and for its answer to come back. */
    private static final Duration SLACK = Duration.ofMillis(400);

    private static final Step ABORT =
            Step.newBuilder().setAbort(Abort.getDefaultInstance()).build();
    private static final Value UNCOMMITTED =
            Value.newBuilder().setText("never committed").build();

    private final SimulatedCluster cluster;
    private final World world;
    private final LogOracle oracle;
    private final Consumer<String> problem;
    private int unchecked;
    private int pausing;
    private long lastSentAt = -1;

    AbandoningCallers(SimulatedCluster cluster, LogOracle oracle, Consumer<String> problem) {
        this.cluster = cluster;
        this.world = cluster.world();
        this.oracle = oracle;
        this.problem = problem;
    }

    /**
     * Starts a few callers that compete for one key of one space.
     *
     * @param calm whether the faults are over, so that the lengths of leases can be checked
     */
    void start(int count, boolean calm) {
        List<SpaceHistory> spaces = oracle.spaces().stream()
                .filter(space -> !space.name().equals("default"))
                .toList();
        List<SpaceHistory> downstream =
                spaces.stream().filter(space -> !space.reads().isEmpty()).toList();
        SpaceHistory space = world.pick(downstream.isEmpty() ? spaces : downstream);
        String key = space.keys().isEmpty() ? "key" : world.pick(space.keys());
        // Nodes of the first release never hear of a disconnection.
        boolean timed = calm && cluster.nodes().stream().noneMatch(SimulatedNode::runsFirstRelease);
        if (calm) {
            new Caller(space, key, timed).block();
        }
        for (int started = 0; started < count; started++) {
            new Caller(space, key, timed).begin();
        }
    }

    void startAfter(long delayNanos, int count) {
        afterPause(delayNanos, () -> start(count, false));
    }

    /** Whether a request is still to come that no node counts yet: it is due later, or its gateway has not run since. */
    boolean aboutToCall() {
        return pausing > 0 || lastSentAt == world.now();
    }

    /** Whether every caller that has disconnected has been checked. */
    boolean checked() {
        return unchecked == 0;
    }

    private void afterPause(long nanos, Runnable action) {
        pausing++;
        world.after(nanos, () -> {
            pausing--;
            action.run();
        });
    }

    private final class Caller {
        private final SpaceHistory space;
        private final String key;
        private final boolean timed;

        Caller(SpaceHistory space, String key, boolean timed) {
            this.space = space;
            this.key = key;
            this.timed = timed;
        }

        void begin() {
            RunRequest.Builder request = request().setSpace(space.name()).setPriority(world.chance(0.2) ? 1 : 0);
            long timeout = Times.nanos(request.getTimeout());
            long lease = Times.nanos(request.getLease());
            if (world.chance(0.5)) {
                work(request, lease);
                return;
            }
            send(request.setKeepOpen(true).addAllSteps(world.chance(0.7) ? List.of() : steps()), lease, handle -> {
                long pause = world.chance(0.3) ? 0 : Math.min(timeout, lease) + world.anyScale(Duration.ofMillis(50));
                afterPause(pause, () -> goOn(handle, lease));
            });
        }

        /** Takes the key for the longest lease, so that the others wait for longer than theirs. */
        void block() {
            RunRequest.Builder request = RunRequest.newBuilder()
                    .setSpace(space.name())
                    .setPriority(2)
                    .setKeepOpen(true)
                    .setTimeout(Times.duration(Limits.UPDATE_TIMEOUT.toNanos()))
                    .setLease(Times.duration(LONGEST_LEASE.toNanos()));
            request.addStepsBuilder().getGetBuilder().setKey(key).setForUpdate(true);
            send(request, LONGEST_LEASE.toNanos(), handle -> {});
        }

        private void goOn(String handle, long lease) {
            if (world.chance(0.3)) {
                RunRequest.Builder child = request().setParent(handle);
                work(child, Times.nanos(child.getLease()));
            } else {
                work(RunRequest.newBuilder().setTransaction(handle), lease);
            }
        }

        private RunRequest.Builder request() {
            long timeout = world.chance(0.7) ? Limits.UPDATE_TIMEOUT.toNanos() : world.anyScale(Duration.ofSeconds(1));
            long lease = world.chance(0.9)
                    ? world.between(Limits.SHORTEST_LEASE, world.chance(0.7) ? Duration.ofMillis(200) : LONGEST_LEASE)
                    : world.anyScale(LONGEST_LEASE);
            return RunRequest.newBuilder().setTimeout(Times.duration(timeout)).setLease(Times.duration(lease));
        }

        private void work(RunRequest.Builder request, long lease) {
            request.addAllSteps(steps());
            send(world.chance(0.7) ? request.setKeepOpen(true) : request.addSteps(ABORT), lease, handle -> {});
        }

        private List<Step> steps() {
            List<Step> steps = new ArrayList<>();
            if (!space.reads().isEmpty() && world.chance(0.7)) {
                Step.Builder upstream = Step.newBuilder();
                upstream.getGetBuilder().setSpace(world.pick(space.reads())).setKey(key);
                steps.add(upstream.build());
            }
            for (long more = world.between(1, 3); more > 0; more--) {
                steps.add(step());
            }
            return steps;
        }

        private Step step() {
            Step.Builder step = Step.newBuilder();
            String queue = "queue" + world.between(0, 1);
            switch ((int) world.between(0, 7)) {
                case 0 -> step.getPutBuilder().setKey(key).setValue(UNCOMMITTED);
                case 1 -> step.getAddBuilder().setKey("uncounted").setDelta(1);
                case 2 -> step.getScanBuilder().setPrefix(key);
                case 3 -> step.getDequeueBuilder().setQueue(queue);
                case 4 -> {
                    long timeout = world.anyScale(Duration.ofMillis(10));
                    step.getChildBuilder()
                            .setOptional(true)
                            .setTimeout(Times.duration(timeout))
                            .addSteps(step());
                }
                default -> step.getGetBuilder().setKey(key).setForUpdate(true);
            }
            return step.build();
        }

        /** The simulated gateway still answers a caller that has disconnected, which shows when its request ended. */
        private void send(RunRequest.Builder request, long lease, Consumer<String> opened) {
            boolean leaves = world.chance(0.5);
            boolean begins =
                    request.getTransaction().isEmpty() && request.getParent().isEmpty();
            List<Reply> answer = new ArrayList<>(1);
            lastSentAt = world.now();
            Runnable disconnect = cluster.submit(
                    world.pick(cluster.nodes()),
                    Call.newBuilder().setRun(request).build(),
                    reply -> {
                        answer.add(reply);
                        if (reply.hasRun() && lease < Limits.SHORTEST_LEASE.toNanos()) {
                            problem.accept("a lease of " + lease + " ns was not refused");
                        } else if (timed
                                && begins
                                && !leaves
                                && reply.getFailure().getReason() == Reason.REASON_LEASE_EXPIRED) {
                            problem.accept("the lease of a caller ran out while it waited for its answer");
                        } else if (!reply.getRun().getTransaction().isEmpty()) {
                            opened.accept(reply.getRun().getTransaction());
                        }
                    });
            if (leaves) {
                unchecked++;
                long stay = world.anyScale(Duration.ofMillis(50));
                world.after(stay, disconnect);
                world.after(stay + lease + SLACK.toNanos(), () -> {
                    unchecked--;
                    if (timed && answer.isEmpty()) {
                        problem.accept("a request still ran a whole lease after its caller had disconnected");
                    }
                });
            }
        }
    }
}
