package dev.tactus.coordinator.schedule;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.KeyRangeSet;
import dev.tactus.v1.Task;

/** A task's declared timing, in nanoseconds, and the key ranges that it may read and write. */
public final class TaskDeclaration {
    final long period;
    final long budget;
    final long deadline;
    public final Task task;
    private final KeyRangeSet readable = new KeyRangeSet();
    private final KeyRangeSet writable = new KeyRangeSet();

    TaskDeclaration(Task task) {
        this.task = task;
        this.period = Times.nanos(task.getPeriod());
        this.budget = Times.nanos(task.getBudget());
        this.deadline = Times.nanos(task.getDeadline());
        task.getReadsList().forEach(prefix -> readable.add(KeyRange.prefix(ByteKey.of(prefix))));
        for (String prefix : task.getWritesList()) {
            readable.add(KeyRange.prefix(ByteKey.of(prefix)));
            writable.add(KeyRange.prefix(ByteKey.of(prefix)));
        }
    }

    public boolean mayRead(KeyRange range) {
        return readable.covers(range);
    }

    public boolean mayWrite(ByteKey key) {
        return writable.contains(key);
    }

    /** As in {@code task "a"}, for messages. */
    @Override
    public String toString() {
        return "task " + Failures.quote(task.getName());
    }

    String name() {
        return task.getName();
    }

    /** Whether either task may write a key that the other may read or write. */
    boolean conflicts(TaskDeclaration other) {
        return task.getSpace().equals(other.task.getSpace())
                && (writable.overlaps(other.readable) || readable.overlaps(other.writable));
    }
}
