package dev.tactus.multicast;

import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Some implementation of {@link OrderedLog}, on nodes that a test starts and stops. All begin empty and stopped. */
public interface LogCluster extends AutoCloseable {
    /** Opens the node's log on a new loop, and starts it with the listener. */
    void start(String node, OrderedLog.Listener listener);

    /** No callback of the node runs after this. */
    void stop(String node);

    default void stop(List<String> nodes) {
        nodes.forEach(this::stop);
    }

    /** Empties the disk of a stopped node. */
    void wipe(String node);

    /** Runs an action on the node's loop, and returns when it is done. */
    void run(String node, Consumer<OrderedLog> action);

    /** Lets the cluster run until the condition holds. It fails if that takes too long, or a log dies. */
    void await(String what, BooleanSupplier condition);

    /** Lets the cluster run for long enough to hold an election, to show that something does not happen. */
    void outlastElection();

    @Override
    void close();
}
