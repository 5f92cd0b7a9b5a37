package dev.tactus;

import dev.tactus.internal.format.Limits;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunRequest;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One call of {@code run}, {@code read} or {@code join}: attempts, one after another, under one deadline. A hard run has only one. */
final class Run {
    final boolean readOnly;

    final Terms terms;

    /** The parent in another process, if this is a {@code join}. */
    final @Nullable TransactionHandle joined;

    /** Set if this is a run of a task. */
    final @Nullable RunTiming timing;

    final Dispatcher dispatcher;
    /** Whether the caller asks for the commit's time, which only the cluster's answer gives. */
    volatile boolean wantsTime;

    volatile @Nullable Instant commitTime;
    volatile @Nullable Instant point;

    /** Whether the deadline is too far off for one request to be tried until then. */
    volatile boolean paged;

    private final Reading.Resolved mode;
    private final String space;
    private final int priority;
    private volatile Setbacks setbacks = new Setbacks(0, "");
    private volatile String retry = "";

    private record Setbacks(int count, @Nullable String last) {}

    Run(Dispatcher dispatcher, String space, Options options, boolean readOnly) {
        if (!readOnly) {
            options.requireLatest("an update");
        }
        this.mode = options.reading.resolve(dispatcher);
        this.dispatcher = dispatcher;
        this.space = space;
        this.priority = options.priority;
        this.readOnly = readOnly;
        this.terms =
                new Terms(dispatcher.environment.nanoTime() + options.rootTimeoutNanos(readOnly), true, options.lease);
        this.timing = null;
        this.joined = null;
    }

    Run(Dispatcher dispatcher, TransactionHandle parent, Options options) {
        options.requireLatest("a child");
        this.mode = Reading.LATEST.resolve(dispatcher);
        Duration timeout = options.timeout.compareTo(parent.remaining) < 0 ? options.timeout : parent.remaining;
        this.dispatcher = dispatcher;
        this.space = "";
        this.priority = 0;
        this.readOnly = parent.readOnly;
        this.terms = new Terms(dispatcher.environment.nanoTime() + timeout.toNanos(), true, options.lease);
        this.timing = null;
        this.joined = parent;
    }

    Run(Dispatcher dispatcher, RunTiming timing) {
        this.dispatcher = dispatcher;
        this.space = timing.task.space();
        this.mode = Reading.LATEST.resolve(dispatcher);
        this.priority = 0;
        this.readOnly = false;
        this.terms = new Terms(timing.cutOff(), false, null);
        this.timing = timing;
        this.joined = null;
    }

    /** When to give up. That of a hard run comes nearer once the cluster has answered. */
    long deadline() {
        return timing == null ? terms.deadline() : timing.cutOff();
    }

    /** When to stop trying to get a request through. */
    long deadlineOf(RunRequest.Builder request) {
        if (paged) {
            long now = dispatcher.environment.nanoTime();
            return now + Math.min(deadline() - now, Limits.DEFAULT_TIMEOUT.toNanos());
        }
        return timing == null || request.getTask().isEmpty() ? deadline() : timing.beginBy;
    }

    long remaining(long now) {
        return timing == null ? terms.deadline() - now : timing.remaining(now);
    }

    ReadOnly mode() {
        return mode.current(dispatcher);
    }

    /** The result of a run that {@link #wantsTime}, once it has committed. */
    <T extends @Nullable Object> Committed<T> committed(T value) {
        return Committed.<T>of(value, Objects.requireNonNull(commitTime), Objects.requireNonNull(point));
    }

    Attempt firstAttempt() {
        return Attempt.begin(this, dispatcher);
    }

    /**
     * The attempt to make after one that failed, or null if that failure stands. What the function threw has no say: it
     * may have wrapped a conflict, or passed on that of another transaction.
     *
     * @throws DeadlineException if another attempt is called for, but no time is left
     */
    @Nullable
    Attempt nextAttempt(Attempt failed) {
        if (timing != null) {
            return null;
        }
        if (!(failed.failure() instanceof TactusException cause && cause.isRerunnable())) {
            return null;
        }
        if (joined != null && !Setback.callsForRerun(cause.reason())) {
            return null;
        }
        setbacks = new Setbacks(setbacks.count() + 1, cause.getMessage());
        if (dispatcher.environment.nanoTime() - deadline() >= 0) {
            throw explain(new DeadlineException("the deadline passed"));
        }
        return Attempt.begin(this, dispatcher);
    }

    @Nullable
    Trace beginTrace() {
        if (dispatcher.recording == null) {
            return null;
        }
        return joined == null
                ? dispatcher.recording.beginRoot(space, readOnly)
                : dispatcher.recording.beginJoined(joined.mark);
    }

    /** Writes out the history, if there is one. Not for the loop. */
    void writeHistory() {
        if (dispatcher.recording != null) {
            dispatcher.recording.recorder().writeOut();
        }
    }

    int earlierAttempts() {
        return setbacks.count();
    }

    /** Adds to a missed deadline what used up the time. */
    RuntimeException explain(RuntimeException failure) {
        Setbacks earlier = setbacks;
        if (failure instanceof DeadlineException && earlier.count() > 0) {
            return new DeadlineException("%s; failed attempts: %s, the last because: %s"
                    .formatted(failure.getMessage(), earlier.count(), earlier.last()));
        }
        return failure;
    }

    /** Takes the token, if there is one, with which the next attempt keeps this one's place among its rivals. */
    void keepAge(String token) {
        if (!token.isEmpty()) {
            retry = token;
        }
    }

    /** Starts the request that begins an attempt. */
    RunRequest.Builder firstRequest() {
        if (joined != null) {
            return RunRequest.newBuilder().setParent(joined.secret);
        }
        if (timing != null) {
            return timing.firstRequest();
        }
        RunRequest.Builder request =
                RunRequest.newBuilder().setSpace(space).setPriority(priority).setRetry(retry);
        return readOnly ? request.setReadOnly(mode()) : request;
    }
}
