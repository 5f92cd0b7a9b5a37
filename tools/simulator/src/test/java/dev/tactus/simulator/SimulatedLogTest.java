package dev.tactus.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.multicast.LogCluster;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.OrderedLogContract;
import dev.tactus.simulator.log.SimulatedRaftGroup;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedNetwork;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** The suite that the log on Ratis passes, run against the simulator's model of it. */
class SimulatedLogTest extends OrderedLogContract {
    @Override
    protected LogCluster newCluster(List<String> ids) {
        return new Simulated(ids);
    }

    private static final class Simulated implements LogCluster {
        private record Running(SimulatedProcess process, OrderedLog log) {}

        private final World world = new World(1);
        private final Map<String, Machine> machines = new TreeMap<>();
        private final Map<String, Running> running = new HashMap<>();
        private final SimulatedRaftGroup group;

        Simulated(List<String> ids) {
            ids.forEach(id -> machines.put(id, new Machine(world, id)));
            group = new SimulatedRaftGroup(world, new SimulatedNetwork(world), List.copyOf(machines.values()));
        }

        @Override
        public void start(String node, OrderedLog.Listener listener) {
            SimulatedProcess process = new SimulatedProcess(machines.get(node));
            running.put(node, new Running(process, group.open(process)));
            run(node, log -> log.start(listener));
        }

        @Override
        public void stop(String node) {
            running.remove(node).process().kill();
        }

        @Override
        public void wipe(String node) {
            group.wipe(machines.get(node));
        }

        @Override
        public void run(String node, Consumer<OrderedLog> action) {
            action.accept(running.get(node).log());
        }

        @Override
        public void await(String what, BooleanSupplier condition) {
            // A condition may itself propose a batch, so it is polled rather than tested after every event.
            for (int polls = 0; !condition.getAsBoolean(); polls++) {
                assertThat(polls).as(what).isLessThan(3_000);
                world.runFor(Duration.ofMillis(10));
            }
        }

        @Override
        public void outlastElection() {
            world.runFor(Duration.ofSeconds(10));
        }

        @Override
        public void close() {}
    }
}
