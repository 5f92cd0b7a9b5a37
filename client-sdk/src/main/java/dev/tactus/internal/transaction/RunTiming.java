package dev.tactus.internal.transaction;

import dev.tactus.Task;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import org.jspecify.annotations.Nullable;

/**
 * The times of one hard run. The cluster sets its release and its deadline, and the first answer brings them. Times are
 * the client's own unless they are called cluster times. For any thread.
 */
public final class RunTiming {
    /** The cluster holds a run for at most 64 periods. */
    private static final int LONGEST_HOLD_PERIODS = 65;

    /** The first answer. The release, the arrival and the deadline are cluster times. */
    record Answer(long sent, long received, long release, long arrival, long deadline) {
        /** Cluster time minus the client's time. It is too large by the time that the request took to arrive. */
        long offset() {
            return arrival - sent;
        }
    }

    final Task task;

    /** When to give up if no node has taken the first request. */
    final long beginBy;

    private final long plannedRelease;
    private final boolean planned;
    private boolean everSent;
    private long sent;
    private @Nullable Answer answer;
    private long commitTime;

    private RunTiming(Task task, long beginBy, boolean planned, long plannedRelease) {
        this.task = task;
        this.beginBy = beginBy;
        this.planned = planned;
        this.plannedRelease = plannedRelease;
    }

    /** For a run that is released whenever the cluster can. */
    public static RunTiming once(Task task, long now) {
        return new RunTiming(task, now + Limits.DEFAULT_TIMEOUT.toNanos(), false, 0);
    }

    /** For a run of a repetition. {@code clusterTime} is the same moment as {@code release}, or zero if unknown. */
    static RunTiming planned(Task task, long release, long clusterTime) {
        return new RunTiming(task, release + task.deadline().toNanos(), true, clusterTime);
    }

    RunRequest.Builder firstRequest() {
        RunRequest.Builder request =
                RunRequest.newBuilder().setTask(task.name()).setSpace(task.space());
        return plannedRelease == 0 ? request : request.setRelease(Times.timestamp(plannedRelease));
    }

    /**
     * A copy of the first request is about to be sent. If an earlier copy may have begun the run, this one must not
     * begin it anew under a later deadline. So its timeout is what is left, or else 1 ns, which fetches the outcome or
     * fences it.
     */
    synchronized void sending(RunRequest.Builder request, boolean inDoubt, long now) {
        if (inDoubt) {
            request.setTimeout(Times.duration(Math.max(1, remaining(now))));
        } else {
            everSent = true;
            sent = now;
        }
    }

    /** Returns whether this answer is the first. */
    synchronized boolean answered(RunResponse response, long now) {
        if (response.hasCommitTime()) {
            commitTime = Times.nanos(response.getCommitTime());
        }
        if (answer != null || !response.hasRelease()) {
            return false;
        }
        long release = Times.nanos(response.getRelease());
        long arrival = Times.nanos(response.getArrival());
        answer = new Answer(sent, now, release, arrival, Times.nanos(response.getDeadline()));
        return true;
    }

    synchronized @Nullable Answer answer() {
        return answer;
    }

    /** In cluster time. */
    synchronized long commitTime() {
        return commitTime;
    }

    /** The run has at least this long. */
    synchronized long remaining(long now) {
        if (answer != null) {
            return Math.min(answer.deadline - answer.offset() - now, cutOff() - now);
        }
        return planned ? beginBy - now : task.deadline().toNanos() - (everSent ? now - sent : 0);
    }

    /** The deadline has certainly passed by then. */
    synchronized long cutOff() {
        if (answer != null) {
            return answer.received + (answer.deadline - Math.max(answer.arrival, answer.release));
        }
        return beginBy + LONGEST_HOLD_PERIODS * task.period().toNanos() + Limits.DEFAULT_TIMEOUT.toNanos();
    }
}
