package dev.tactus.node.loop;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/**
 * Stops all of a node's work at its first failure. State that has broken an invariant must not go on
 * to answer a client or reach a disk.
 */
public final class FailStop {
    private final CompletableFuture<Throwable> cause = new CompletableFuture<>();

    /** Runs a task unless the node has failed. Anything that the task throws fails the node. */
    public void guard(Runnable task) {
        if (cause.isDone()) {
            return;
        }
        try {
            task.run();
        } catch (Throwable thrown) {
            fail(thrown);
        }
    }

    /** Records a failure, from any thread. Only the first counts. */
    public void fail(Throwable thrown) {
        cause.complete(thrown);
    }

    public CompletionStage<Throwable> failure() {
        return cause;
    }
}
