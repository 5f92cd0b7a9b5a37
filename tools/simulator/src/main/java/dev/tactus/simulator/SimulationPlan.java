package dev.tactus.simulator;

import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.reads.CheckedReads;
import dev.tactus.simulator.workload.CheckedWorkload;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.CreateSpaceRequest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;

/**
 * What one seed runs. Each takes only some of the workloads and faults, since a run that has them all rarely goes deep
 * into any.
 *
 * @param timely whether delays keep to their bounds and only clients fail, so that a {@link TightTaskSet} must meet
 *     every deadline
 */
record SimulationPlan(
        boolean timely,
        Shape shape,
        DelayBounds delays,
        List<Job> jobs,
        List<CheckedReads.Kind> readers,
        List<SimulatedFault> faults,
        int clients,
        int rounds,
        long driftPartsPerMillion) {
    /** The most clock drift that the estimate of cluster time allows for, in parts per million. */
    static final long TOLERATED_DRIFT = 200;

    /** Far beyond that, though within what the leader's lease allows. */
    private static final long EXCESSIVE_DRIFT = 40_000;

    /** A workload and its space. */
    record Job(CheckedWorkload workload, CreateSpaceRequest space) {
        String describe() {
            return space.getName() + " under " + space.getAlgorithm();
        }
    }

    static SimulationPlan draw(World world, boolean timely) {
        Shape nodes = world.pick(List.of(
                Shape.of(1),
                Shape.of(3),
                Shape.of(3),
                Shape.of(5),
                new Shape(3, true, 2, 0, 0),
                Shape.split(1, 3),
                Shape.split(3, 2),
                Shape.split(3, 4)));
        Shape shape = new Shape(
                nodes.coordinators(),
                nodes.coordinatorsHoldData(),
                nodes.participantsOnly(),
                world.pick(List.of(2_000L, 10_000L, 1_000_000L)),
                world.pick(List.of(0L, 2_000L, 1_000_000L)));
        if (timely) {
            return new SimulationPlan(
                    true,
                    shape,
                    DelayBounds.narrow(world),
                    jobs(world, shape, List.of("bank"), 2),
                    List.of(),
                    List.of(SimulatedFault.DEAD_CLIENT, SimulatedFault.PAUSED_CLIENT),
                    (int) world.between(2, 3),
                    (int) world.between(3, 5),
                    TOLERATED_DRIFT);
        }
        if (world.chance(0.15)) {
            // Most faults end every open transaction, so it takes this pairing to show what a new owner has forgotten.
            return new SimulationPlan(
                    false,
                    shape,
                    DelayBounds.wide(world),
                    jobs(world, shape, List.of("twins"), 1),
                    List.of(),
                    List.of(SimulatedFault.NEW_EPOCHS),
                    (int) world.between(4, 6),
                    (int) world.between(5, 8),
                    TOLERATED_DRIFT);
        }
        List<SimulatedFault> faults = some(world, List.of(SimulatedFault.values()), 5);
        List<String> workloads = world.chance(0.45)
                ? List.of(world.pick(List.of("plant", "hierarchy", "jobs")))
                : some(world, List.copyOf(CheckedWorkload.all().keySet()), 2);
        return new SimulationPlan(
                false,
                shape,
                DelayBounds.wide(world),
                jobs(world, shape, workloads, faults.contains(SimulatedFault.WIPE) || world.chance(0.6) ? 2 : 1),
                world.chance(0.4) ? some(world, List.of(CheckedReads.Kind.values()), 2) : List.of(),
                faults,
                (int) world.between(2, 5),
                (int) world.between(4, 8),
                world.chance(0.15) ? EXCESSIVE_DRIFT : TOLERATED_DRIFT);
    }

    @Override
    public String toString() {
        List<String> spaces = jobs.stream().map(Job::describe).toList();
        return "%s%s, %d clients, %s, readers %s, faults %s"
                .formatted(timely ? "timely, " : "", shape, clients, spaces, readers, faults);
    }

    private static List<Job> jobs(World world, Shape shape, List<String> workloads, int leastReplicas) {
        return workloads.stream()
                .map(name -> job(world, shape, name, leastReplicas))
                .toList();
    }

    private static Job job(World world, Shape shape, String name, int leastReplicas) {
        CheckedWorkload workload = Objects.requireNonNull(CheckedWorkload.all().get(name));
        CreateSpaceRequest.Builder space = CreateSpaceRequest.newBuilder()
                .setName(name)
                .setAlgorithm(world.pick(workload.algorithms()))
                .setSegments(world.pick(List.of(1, 3, 4)))
                .setReplicas(Math.min(shape.participants(), (int) world.between(leastReplicas, 3)));
        space.getRetentionBuilder().getAgeBuilder().setSeconds(world.chance(0.7) ? 1 : 300);
        space.getRetentionBuilder().setVersions(world.chance(0.5) ? 0 : (int) world.between(1, 3));
        return new Job(workload, space.build());
    }

    private static <T> List<T> some(World world, List<T> all, int most) {
        List<T> shuffled = new ArrayList<>(all);
        Collections.shuffle(shuffled, world.random());
        return List.copyOf(shuffled.subList(0, (int) world.between(1, most)));
    }
}
