package dev.tactus.internal.transaction;

import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.history.TransactionTrace;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/** What the transactions of one lane, hard or soft, share. For any thread, unless a method says otherwise. */
public final class ClientLane {
    /** How many blocking forks may have a thread of their own at a time. */
    private static final int FORK_THREADS = 1_024;

    public final Dispatcher dispatcher;
    public final Environment environment;
    public final KnownAborts knownAborts;

    /** Null unless the client records its history. */
    final TransactionTrace.@Nullable Client recording;

    /** For the loop only. */
    final LeaseRenewer leases;

    final Semaphore forkThreads = new Semaphore(FORK_THREADS);
    private final Set<Attempt> open = new LinkedHashSet<>();

    ClientLane(Dispatcher dispatcher, KnownAborts knownAborts, TransactionTrace.@Nullable Client recording) {
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.knownAborts = knownAborts;
        this.recording = recording;
        this.leases = new LeaseRenewer(dispatcher);
    }

    long now() {
        return environment.nanoTime();
    }

    /** Notes whether the cluster may hold an attempt open, so that {@link #close} can abort it. For the loop only. */
    void setOpen(Attempt attempt, boolean isOpen) {
        if (isOpen) {
            open.add(attempt);
        } else {
            open.remove(attempt);
        }
    }

    CompletableFuture<?> close(boolean closeEnvironment) {
        return dispatcher.close(closeEnvironment, () -> {
            leases.close();
            List.copyOf(open).forEach(attempt -> attempt.fail(Dispatcher.closed()));
        });
    }
}
