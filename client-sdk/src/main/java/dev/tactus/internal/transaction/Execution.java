package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.DeadlineException;
import dev.tactus.TactusException;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.v1.Failure;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code run}, {@code read} or {@code join}. It makes attempts, one after another, under one deadline. The
 * run of a hard task has only one.
 */
public final class Execution {
    public enum Kind {
        UPDATE,
        /** An update whose caller wants the commit time, which only the cluster's answer gives. */
        TIMED_UPDATE,
        READ_ONLY,
        /** A read whose deadline may be an hour away, so that each request has a shorter one. */
        CURSOR
    }

    private record Retries(int count, @Nullable String lastCause) {
        static final Retries NONE = new Retries(0, "");
    }

    final ClientLane lane;
    private final Kind kind;
    final TimeLimits limits;
    private final String space;
    private final int priority;

    /** Set for a read-only root. */
    private final @Nullable ReadMode readMode;

    /** Set for a {@code join}: the parent in another process. */
    final @Nullable JoinTarget joined;

    /** Set for the run of a hard task. */
    private final @Nullable RunTiming timing;

    private volatile Retries retries = Retries.NONE;
    private volatile String retryToken = "";
    private volatile @Nullable Instant commitTime;
    private volatile @Nullable Instant point;

    /** A root in a space. */
    public Execution(ClientLane lane, String space, RunOptions options, Kind kind) {
        this.lane = lane;
        this.kind = kind;
        if (!isReadOnly()) {
            options.requireLatest("an update");
        }
        this.limits = new TimeLimits(lane.now() + options.rootTimeoutNanos(isReadOnly()), true, options.lease());
        this.space = space;
        this.priority = options.priority();
        this.readMode = isReadOnly() ? ReadMode.of(options, lane.dispatcher) : null;
        this.joined = null;
        this.timing = null;
    }

    /** A child of a transaction in another process. */
    public Execution(ClientLane lane, JoinTarget parent, RunOptions options) {
        options.requireLatest("a child");
        Duration timeout = options.timeout().compareTo(parent.remaining()) < 0 ? options.timeout() : parent.remaining();
        this.lane = lane;
        this.kind = parent.readOnly() ? Kind.READ_ONLY : Kind.UPDATE;
        this.limits = new TimeLimits(lane.now() + timeout.toNanos(), true, options.lease());
        this.space = "";
        this.priority = 0;
        this.readMode = null;
        this.joined = parent;
        this.timing = null;
    }

    /** A run of a hard task. */
    public Execution(ClientLane lane, RunTiming timing) {
        this.lane = lane;
        this.kind = Kind.UPDATE;
        this.limits = new TimeLimits(timing.cutOff(), false, null);
        this.space = timing.task.space();
        this.priority = 0;
        this.readMode = null;
        this.joined = null;
        this.timing = timing;
    }

    /** Known once a {@link Kind#TIMED_UPDATE} has committed. */
    public Instant commitTime() {
        return Objects.requireNonNull(commitTime);
    }

    /** Its place in the serial order, known with {@link #commitTime}. */
    public Instant point() {
        return Objects.requireNonNull(point);
    }

    boolean isReadOnly() {
        return kind == Kind.READ_ONLY || kind == Kind.CURSOR;
    }

    /** Whether even a commit that wrote nothing needs an answer: for its time, or to hear that it kept to its budget. */
    boolean needsCommitAnswer() {
        return timing != null || kind == Kind.TIMED_UPDATE;
    }

    /** When to give up. A hard run's deadline comes nearer once the cluster has answered. */
    long deadline() {
        return timing == null ? limits.deadline() : timing.cutOff();
    }

    /** When to stop trying to deliver a request. */
    long deadlineOf(RunRequest.Builder request) {
        if (kind == Kind.CURSOR) {
            long now = lane.now();
            return now + Math.min(deadline() - now, Limits.DEFAULT_TIMEOUT.toNanos());
        }
        return timing == null || request.getTask().isEmpty() ? deadline() : timing.beginBy;
    }

    long remaining(long now) {
        return timing == null ? limits.deadline() - now : timing.remaining(now);
    }

    Attempt beginAttempt() {
        TransactionTrace.Client recording = lane.recording;
        TransactionTrace trace = null;
        if (recording != null) {
            trace = joined == null ? recording.beginRoot(space, isReadOnly()) : recording.beginJoined(joined.mark());
        }
        Attempt attempt = new Attempt(this, trace);
        if (joined != null) {
            lane.knownAborts.watch(attempt, joined.lineage());
        }
        return attempt;
    }

    /**
     * The attempt to make after one that failed, or null if that failure is final. What the function threw does not
     * count: it may have wrapped a conflict, or passed on that of another transaction.
     *
     * @throws DeadlineException if the failure is retryable, but no time is left
     */
    @Nullable
    Attempt nextAttempt(Attempt failed) {
        if (timing != null || !(failed.failure() instanceof TactusException cause && api().isRetryable(cause))) {
            return null;
        }
        if (joined != null && !FailureHandler.callsForRetry(cause.reason())) {
            return null;
        }
        retries = new Retries(retries.count() + 1, cause.getMessage());
        if (lane.now() - deadline() >= 0) {
            throw explain(api().deadlineException("the deadline passed"));
        }
        return beginAttempt();
    }

    int earlierAttempts() {
        return retries.count();
    }

    /** Adds to the message of a missed deadline the failed attempts that used up the time. */
    RuntimeException explain(RuntimeException failure) {
        Retries earlier = retries;
        if (failure instanceof DeadlineException && earlier.count() > 0) {
            return api().deadlineException("%s; failed attempts: %s, the last because: %s"
                    .formatted(failure.getMessage(), earlier.count(), earlier.lastCause()));
        }
        return failure;
    }

    /** Writes out the recorded history, if there is one. It may block, so never call it on the loop. */
    void flushHistory() {
        if (lane.recording != null) {
            lane.recording.writer().flush();
        }
    }

    /** Starts the request that begins an attempt. */
    RunRequest.Builder firstRequest() {
        if (joined != null) {
            return RunRequest.newBuilder().setParent(joined.secret());
        }
        if (timing != null) {
            return timing.firstRequest();
        }
        RunRequest.Builder request =
                RunRequest.newBuilder().setSpace(space).setPriority(priority).setRetry(retryToken);
        return readMode == null ? request : request.setReadOnly(readMode.current(lane.dispatcher));
    }

    /** Brings the fields of {@link #firstRequest} up to date, just before a copy of a request is sent. */
    void refresh(RunRequest.Builder request, boolean inDoubt, long now) {
        if (readMode != null && request.hasReadOnly()) {
            request.setReadOnly(readMode.current(lane.dispatcher));
        }
        if (timing != null && !request.getTask().isEmpty()) {
            timing.sending(request, inDoubt, now);
        }
    }

    /** Keeps the failure's retry token, if it has one, so that the next attempt keeps this one's age in conflicts. */
    void onFailure(Failure failure) {
        if (!failure.getRetry().isEmpty()) {
            retryToken = failure.getRetry();
        }
    }

    /** Takes the times from an answer to the root scope, and returns whether that has moved the deadline. */
    boolean onResponse(RunResponse response) {
        if (kind == Kind.TIMED_UPDATE && response.hasCommitTime()) {
            commitTime = Times.instant(response.getCommitTime());
            point = Times.instant(response.hasSnapshotTime() ? response.getSnapshotTime() : response.getCommitTime());
        }
        return timing != null && timing.answered(response, lane.now());
    }
}
