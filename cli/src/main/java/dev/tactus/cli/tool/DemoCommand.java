package dev.tactus.cli.tool;

import dev.tactus.Tactus;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.examples.control.ControlDemo;
import dev.tactus.examples.orders.OrderDemo;
import dev.tactus.examples.retail.RetailDemo;
import dev.tactus.examples.trip.TripDemo;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;

@Command(
        name = "demo",
        description = "Start three nodes, place orders, kill the leader midway, and verify.",
        subcommands = {DemoCommand.RunTrip.class, DemoCommand.RunControl.class, DemoCommand.RunRetail.class})
public final class DemoCommand extends Subcommand {
    @Override
    protected void run() throws IOException {
        terminal.line("Starting three nodes.");
        try (LocalCluster cluster = start(3);
                Tactus tactus = Tactus.connect(cluster.addresses())) {
            terminal.line(cluster.leader().id() + " leads the cluster at " + cluster.addresses() + ".");
            if (!OrderDemo.run(tactus, terminal.out(), () -> killLeader(cluster))) {
                throw new CommandFailure("what is stored does not match the orders that were acknowledged");
            }
            cluster.requireNoCrashes();
        }
        terminal.line("Stopped the nodes and deleted their data.");
    }

    /** The run is too short for the optimizing compiler to earn back its time. */
    private static LocalCluster start(int nodes) throws IOException {
        var plan = LocalCluster.builder().coordinators(nodes);
        return plan.jvmFlags("-XX:TieredStopAtLevel=1").start();
    }

    private void killLeader(LocalCluster cluster) {
        LocalNode leader = cluster.leader();
        long start = System.nanoTime();
        leader.kill();
        terminal.line("Killed the leader, " + leader.id() + ", with kill -9 while orders were in flight.");
        LocalNode successor = cluster.leader();
        terminal.line("%s leads, %.1f s later.".formatted(successor.id(), (System.nanoTime() - start) / 1e9));
    }

    @Command(
            name = "control",
            description = "Run sensors and a control loop as hard tasks beside soft analytics, and verify.")
    static final class RunControl extends Subcommand {
        @Override
        protected void run() throws IOException {
            terminal.line("Starting a node.");
            try (LocalCluster cluster = start(1);
                    Tactus tactus = Tactus.connect(cluster.addresses())) {
                if (!ControlDemo.run(tactus, terminal.out())) {
                    throw new CommandFailure("the plant or its analytics did not do as they should");
                }
                cluster.requireNoCrashes();
            }
            terminal.line("Stopped the node, and deleted its data.");
        }
    }

    @Command(name = "retail", description = "Run sales, inventory and reordering as a hierarchy of spaces, and verify.")
    static final class RunRetail extends Subcommand {
        @Override
        protected void run() throws IOException {
            terminal.line("Starting a node.");
            try (LocalCluster cluster = start(1);
                    Tactus tactus = Tactus.connect(cluster.addresses())) {
                List<String> faults = RetailDemo.run(tactus, terminal.out());
                if (!faults.isEmpty()) {
                    throw new CommandFailure("the books are wrong: " + String.join("; ", faults));
                }
                cluster.requireNoCrashes();
            }
            terminal.line("Stopped the node, and deleted its data.");
        }
    }

    @Command(
            name = "trip",
            description =
                    "Book a trip across services in separate processes, replace a hotel that times out, and verify.")
    static final class RunTrip extends Subcommand {
        @Override
        protected void run() throws IOException {
            terminal.line("Starting a node.");
            try (LocalCluster cluster = start(1)) {
                if (!TripDemo.run(cluster.addresses(), terminal.out())) {
                    throw new CommandFailure("what is stored does not match the trip that was booked");
                }
                cluster.requireNoCrashes();
            }
            terminal.line("Stopped the services and the node, and deleted its data.");
        }
    }
}
