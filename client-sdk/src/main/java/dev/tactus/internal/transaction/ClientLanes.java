package dev.tactus.internal.transaction;

import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.v1.RunRequest;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A client's two lanes. Hard runs share no loop, thread, connection, limit or request id with other work. The hard lane
 * is created on first use. For any thread.
 */
public final class ClientLanes {
    public final ClientLane soft;
    private @Nullable ClientLane hard;
    private boolean closed;

    public ClientLanes(Dispatcher dispatcher, TransactionTrace.@Nullable Client recording) {
        this.soft = new ClientLane(dispatcher, new KnownAborts(), recording);
    }

    public synchronized ClientLane hard() {
        if (hard == null) {
            if (closed) {
                // The soft lane refuses every call by now.
                return soft;
            }
            hard = new ClientLane(soft.dispatcher.forHardLane(), soft.knownAborts, soft.recording);
        }
        return hard;
    }

    /** The lane in which the children of this transaction must run. */
    public ClientLane of(JoinTarget parent) {
        return Lane.of(RunRequest.newBuilder().setParent(parent.secret()).build()) == Lane.HARD ? hard() : soft;
    }

    public synchronized CompletableFuture<?> close() {
        closed = true;
        if (hard == null) {
            return soft.close(true);
        }
        if (hard.environment.equals(soft.environment)) {
            // The lanes share a loop, which must run until both have closed.
            return hard.close(false).thenCompose(unused -> soft.close(true));
        }
        return CompletableFuture.allOf(hard.close(true), soft.close(true));
    }
}
