package dev.tactus.junit;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.tactus.Tactus;
import dev.tactus.node.Node;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;

/**
 * A cluster of one in this process, as {@code tactus dev} runs it, on free loopback ports and a temporary directory.
 * {@link TactusExtension} starts and closes one for you. Thread-safe.
 */
public final class TactusNode implements AutoCloseable {
    private static final String ID = "test";
    private static final int START_TIMEOUT_SECONDS = 60;
    private static final int TRIES = 5;

    final Path directory;

    private final Node node;
    private final String address;
    private final Tactus client;
    private boolean closed;

    private TactusNode(Path directory) throws IOException {
        Address listen = FreePorts.address();
        CoordinatorAddress self =
                new CoordinatorAddress(ID, listen, FreePorts.address().port());
        this.directory = directory;
        this.address = listen.toString();
        this.node = Node.start(
                NodeSettings.builder(ID, listen, List.of(self), directory).build());
        this.client = Tactus.connect(address);
    }

    /**
     * Starts a node with an empty space named {@code default}, and returns once it serves.
     *
     * @throws UncheckedIOException if it cannot have ports or a directory
     * @throws IllegalStateException if it fails, or does not serve within a minute
     */
    public static TactusNode start() {
        TactusNode started = startOnFreePorts();
        try {
            CompletableFuture.anyOf(started.node.serving(), started.node.failure())
                    .get(START_TIMEOUT_SECONDS, SECONDS);
            started.requireNoFailure();
            // The first call loads the client's classes and connects, which a test's short deadline could not afford.
            started.client.status();
            return started;
        } catch (ExecutionException | TimeoutException | InterruptedException | RuntimeException failed) {
            started.close();
            if (failed instanceof InterruptedException) {
                Thread.currentThread().interrupt();
            }
            throw new IllegalStateException("the Tactus node did not begin to serve: " + failed, failed);
        }
    }

    /** The {@code host:port} of its gRPC server, for code that makes a client of its own. */
    public String address() {
        return address;
    }

    /** A connected client, which is closed with the node. */
    public Tactus client() {
        return client;
    }

    /**
     * Stops the node and deletes its data. Closing it again does nothing.
     *
     * @throws IllegalStateException with the cause, if the node had stopped working by itself
     */
    @Override
    public synchronized void close() {
        if (closed) {
            return;
        }
        closed = true;
        try {
            client.close();
        } finally {
            node.close();
            delete(directory);
        }
        requireNoFailure();
    }

    private void requireNoFailure() {
        if (node.failure().isDone()) {
            Throwable cause = node.failure().join();
            throw new IllegalStateException("the Tactus node failed: " + cause.getMessage(), cause);
        }
    }

    /** Tests in another process may take a port between its choice and its use. */
    private static TactusNode startOnFreePorts() {
        for (int tried = 1; ; tried++) {
            try {
                return inNewDirectory();
            } catch (IOException failed) {
                if (tried == TRIES) {
                    throw new UncheckedIOException("cannot start a Tactus node: " + failed.getMessage(), failed);
                }
            }
        }
    }

    private static TactusNode inNewDirectory() throws IOException {
        Path directory = Files.createTempDirectory("tactus-test-");
        try {
            return new TactusNode(directory);
        } catch (IOException | RuntimeException | Error failed) {
            delete(directory);
            throw failed;
        }
    }

    private static void delete(Path directory) {
        try {
            MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
        } catch (IOException failed) {
            throw new UncheckedIOException("cannot delete the Tactus node's data in " + directory, failed);
        }
    }
}
