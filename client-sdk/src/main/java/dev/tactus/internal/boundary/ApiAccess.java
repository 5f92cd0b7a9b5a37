package dev.tactus.internal.boundary;

import dev.tactus.Change;
import dev.tactus.DeadlineException;
import dev.tactus.Key;
import dev.tactus.OutcomeUnknownException;
import dev.tactus.Scan;
import dev.tactus.TactusException;
import dev.tactus.UnavailableException;
import dev.tactus.Value;
import dev.tactus.ViewState;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The machinery's only way to the package-private members of the API's classes, which therefore need not be public.
 * {@code Tactus} installs the implementation before any client exists.
 */
public abstract class ApiAccess {
    private static @Nullable ApiAccess installed;

    public static void install(ApiAccess access) {
        installed = access;
    }

    public static ApiAccess api() {
        return Objects.requireNonNull(installed);
    }

    /** The exception for a failure that a node reported, of the subclass that its reason has. */
    public abstract TactusException exception(Failure failure);

    /** An exception of no subclass, which is not retryable. */
    public abstract TactusException exception(Reason reason, String message);

    public abstract DeadlineException deadlineException(String message);

    public abstract UnavailableException unavailable(Reason reason, String message);

    /** The token is empty for the commit of a joined child, which cannot be resolved. */
    public abstract OutcomeUnknownException outcomeUnknown(String cause, String token);

    /** Whether the cluster aborted the transaction, so that running its function again may succeed. */
    public abstract boolean isRetryable(TactusException exception);

    public abstract Value value(dev.tactus.v1.Value wire);

    public abstract <T> T decode(Key<T> key, Value value);

    public abstract dev.tactus.v1.Scan wire(Scan scan);

    public abstract ViewState apply(ViewState state, Iterable<Change> changes, Instant time);

    public static TactusException limitExceeded(String message) {
        return api().exception(Reason.REASON_LIMIT_EXCEEDED, message);
    }

    public static Optional<Value> valueIf(boolean present, dev.tactus.v1.Value wire) {
        return present ? Optional.of(api().value(wire)) : Optional.empty();
    }

    /** The event is what came before the cluster's history was lost, as in "this watch began". */
    public final TactusException historyLost(String event) {
        return exception(
                Reason.REASON_HISTORY_LOST,
                "the cluster was rewound to an earlier state, or replaced by a restore or a recovery, since " + event
                        + "; discard what was read, and start again from a new snapshot");
    }
}
