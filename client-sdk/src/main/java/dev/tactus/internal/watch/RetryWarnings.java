package dev.tactus.internal.watch;

import dev.tactus.TactusException;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.format.Failures;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Logs a warning when a watch or a view, which has no deadline, keeps failing. For any thread. */
public final class RetryWarnings {
    private static final long FIRST_WARNING_NANOS = Duration.ofSeconds(30).toNanos();
    private static final long LATER_WARNINGS_NANOS = Duration.ofMinutes(5).toNanos();

    private final Dispatcher dispatcher;
    private final String subject;
    private @Nullable TactusException last;
    private long since;
    private long warnAt;

    /** @param kind "watch" or "view" */
    RetryWarnings(Dispatcher dispatcher, String kind, String prefix) {
        this.dispatcher = dispatcher;
        this.subject = "The " + kind + " of prefix " + Failures.quote(prefix);
    }

    public synchronized Optional<TactusException> lastFailure() {
        return Optional.ofNullable(last);
    }

    synchronized void succeeded() {
        last = null;
    }

    synchronized void failed(TactusException cause) {
        long now = dispatcher.environment.nanoTime();
        if (last == null) {
            since = now;
            warnAt = now + FIRST_WARNING_NANOS;
        }
        last = cause;
        if (now - warnAt >= 0) {
            warnAt = now + LATER_WARNINGS_NANOS;
            dispatcher.warn("%s has made no progress for %s s, and goes on trying: %s"
                    .formatted(subject, Duration.ofNanos(now - since).toSeconds(), cause.getMessage()));
        }
    }
}
