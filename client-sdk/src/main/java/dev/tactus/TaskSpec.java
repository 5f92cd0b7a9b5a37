package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.AdmitTaskRequest;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;

/**
 * What a hard task asks for. It needs a period and a budget. Immutable.
 *
 * <pre>{@code
 * TaskSpec.of("loop", "plant").period(ofMillis(50)).budget(ofMillis(10)).reads("sensor/").writes("valve/")
 * }</pre>
 */
public final class TaskSpec {
    final AdmitTaskRequest wire;

    private TaskSpec(AdmitTaskRequest.Builder wire) {
        this.wire = wire.build();
    }

    /** A task with a name that is unique in the cluster, in a hard space. */
    public static TaskSpec of(String name, String space) {
        return new TaskSpec(
                AdmitTaskRequest.newBuilder().setName(Utf8.task(name)).setSpace(Utf8.space(space)));
    }

    /** The least time between two releases: from 1 ms to 10 min. */
    public TaskSpec period(Duration period) {
        return new TaskSpec(wire.toBuilder().setPeriod(checked("period", period)));
    }

    /** The most time from a run's start until it asks to commit, its round trips included. */
    public TaskSpec budget(Duration budget) {
        return new TaskSpec(wire.toBuilder().setBudget(checked("budget", budget)));
    }

    /** The time from a run's release to its deadline: at most the period, which is also the default. */
    public TaskSpec deadline(Duration deadline) {
        return new TaskSpec(wire.toBuilder().setDeadline(checked("deadline", deadline)));
    }

    /** Adds prefixes of the keys and queue names that a run may read in its own space. */
    public TaskSpec reads(String... prefixes) {
        return new TaskSpec(wire.toBuilder().addAllReads(checked(prefixes)));
    }

    /** Adds prefixes of those that it may both write and read. */
    public TaskSpec writes(String... prefixes) {
        return new TaskSpec(wire.toBuilder().addAllWrites(checked(prefixes)));
    }

    private static List<String> checked(String[] prefixes) {
        return Arrays.stream(prefixes).map(Utf8::prefix).toList();
    }

    private static com.google.protobuf.Duration checked(String what, Duration time) {
        if (time.isNegative() || time.isZero() || time.compareTo(Limits.UPDATE_TIMEOUT) > 0) {
            throw new IllegalArgumentException(
                    "a task's " + what + " must be above zero and at most 10 min, not " + time);
        }
        return Times.duration(time.toNanos());
    }
}
