package dev.tactus.simulator;

import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.past.Readers;
import dev.tactus.simulator.workload.Workload;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.CreateSpaceRequest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * What one seed runs. Each takes only some of the workloads and faults, since a run that has them all
 * rarely goes deep into any.
 *
 * @param timely whether delays keep to their bounds and only clients fail, so that a {@link Timetable} can be held to
 */
record Plan(
        boolean timely,
        Shape shape,
        Delays delays,
        List<Job> jobs,
        List<Readers.Kind> readers,
        List<Fault> faults,
        int clients,
        int rounds,
        long driftPartsPerMillion) {
    /** The most that the estimate of cluster time allows for. */
    static final long HONEST_DRIFT = 200;

    /** Far beyond that, though within what the leader's lease allows. */
    private static final long WILD_DRIFT = 40_000;

    /** A workload and its space. */
    record Job(Workload workload, CreateSpaceRequest space) {}

    static Plan draw(World world, boolean timely) {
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
            return new Plan(
                    true,
                    shape,
                    Delays.narrow(world),
                    jobs(world, shape, named("bank"), 2),
                    List.of(),
                    List.of(Fault.DEAD_CLIENT, Fault.PAUSED_CLIENT),
                    (int) world.between(2, 3),
                    (int) world.between(3, 5),
                    HONEST_DRIFT);
        }
        if (world.chance(0.15)) {
            // Most faults end every open transaction, so it takes this pairing to show what a new owner has forgotten.
            return new Plan(
                    false,
                    shape,
                    Delays.wide(world),
                    jobs(world, shape, named("twins"), 1),
                    List.of(),
                    List.of(Fault.NEW_EPOCHS),
                    (int) world.between(4, 6),
                    (int) world.between(5, 8),
                    HONEST_DRIFT);
        }
        List<Fault> faults = some(world, List.of(Fault.values()), 5);
        List<Workload> workloads = world.chance(0.45)
                ? named(world.pick(List.of("plant", "hierarchy", "jobs")))
                : some(world, Workload.all(), 2);
        return new Plan(
                false,
                shape,
                Delays.wide(world),
                jobs(world, shape, workloads, faults.contains(Fault.WIPE) || world.chance(0.6) ? 2 : 1),
                world.chance(0.4) ? some(world, List.of(Readers.Kind.values()), 2) : List.of(),
                faults,
                (int) world.between(2, 5),
                (int) world.between(4, 8),
                world.chance(0.15) ? WILD_DRIFT : HONEST_DRIFT);
    }

    @Override
    public String toString() {
        return "%s%s, %d clients, %s, readers %s, faults %s"
                .formatted(
                        timely ? "timely, " : "",
                        shape,
                        clients,
                        jobs.stream()
                                .map(job -> job.space().getName() + " under "
                                        + job.space().getAlgorithm())
                                .toList(),
                        readers,
                        faults);
    }

    private static List<Workload> named(String name) {
        return Workload.all().stream()
                .filter(workload -> workload.name().equals(name))
                .toList();
    }

    private static List<Job> jobs(World world, Shape shape, List<Workload> workloads, int leastReplicas) {
        return workloads.stream()
                .map(workload -> new Job(workload, space(world, shape, workload, leastReplicas)))
                .toList();
    }

    private static CreateSpaceRequest space(World world, Shape shape, Workload workload, int leastReplicas) {
        CreateSpaceRequest.Builder space = CreateSpaceRequest.newBuilder()
                .setName(workload.name())
                .setAlgorithm(world.pick(workload.algorithms()))
                .setSegments(world.pick(List.of(1, 3, 4)))
                .setReplicas(Math.min(shape.participants(), (int) world.between(leastReplicas, 3)));
        space.getRetentionBuilder().getAgeBuilder().setSeconds(world.chance(0.7) ? 1 : 300);
        space.getRetentionBuilder().setVersions(world.chance(0.5) ? 0 : (int) world.between(1, 3));
        return space.build();
    }

    private static <T> List<T> some(World world, List<T> all, int most) {
        List<T> shuffled = new ArrayList<>(all);
        Collections.shuffle(shuffled, world.random());
        return List.copyOf(shuffled.subList(0, (int) world.between(1, most)));
    }
}
