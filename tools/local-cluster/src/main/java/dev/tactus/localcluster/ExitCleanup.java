package dev.tactus.localcluster;

import dev.tactus.node.data.DurableFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;

/** Runs an action once, on close or on JVM exit. Whichever comes second waits for the action to finish. */
public final class ExitCleanup implements AutoCloseable {
    private final Runnable action;
    private final Thread hook;
    private boolean done;

    /** @throws IllegalStateException if the JVM is already exiting, after running the action */
    public ExitCleanup(String threadName, Runnable action) {
        this.action = action;
        hook = new Thread(this::runOnce, threadName);
        try {
            Runtime.getRuntime().addShutdownHook(hook);
        } catch (IllegalStateException exiting) {
            runOnce();
            throw exiting;
        }
    }

    @Override
    public void close() {
        runOnce();
        removeHook(hook);
    }

    /** Returns false if the JVM is already exiting, in which case a registered hook runs all the same. */
    public static boolean removeHook(Thread hook) {
        try {
            Runtime.getRuntime().removeShutdownHook(hook);
            return true;
        } catch (IllegalStateException exiting) {
            return false;
        }
    }

    /** Deletes a directory with all that is in it, if it exists. */
    public static void delete(Path directory) {
        try {
            DurableFiles.deleteTree(directory);
        } catch (IOException failed) {
            throw new UncheckedIOException(failed);
        }
    }

    private synchronized void runOnce() {
        if (!done) {
            done = true;
            action.run();
        }
    }
}
