package dev.tactus.coordinator.step;

import com.google.protobuf.Message;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.format.Values;
import dev.tactus.v1.Child;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.nio.charset.StandardCharsets;
import java.util.List;

/**
 * Finds what is wrong with the form of a request before any of its steps runs, so that bad input changes nothing. Each
 * {@link StepDefinition} checks its own fields, with the methods here.
 */
public final class RequestCheck {
    private final boolean readOnly;
    private final int baseDepth;
    private boolean writes;

    /** How many children {@code begin_child} has opened at this step. */
    private int openChildren;

    /** How many {@code child} and {@code parallel} steps enclose this step. */
    private int nesting;

    private RequestCheck(boolean readOnly, int baseDepth, int openChildren) {
        this.baseDepth = baseDepth;
        this.readOnly = readOnly;
        this.openChildren = openChildren;
    }

    /**
     * Checks a whole request, and returns whether any step writes.
     *
     * @param baseDepth how far below the root the request's transaction is
     * @param openChildren how many children earlier requests have begun and not ended
     */
    public static boolean check(RunRequest request, boolean readOnly, int baseDepth, int openChildren) throws Refusal {
        known(request);
        readOnlyMode(request);
        if (request.getSerializedSize() > Limits.REQUEST_BYTES) {
            throw Refusal.overLimit(
                    "the request has " + request.getSerializedSize() + " bytes, and the limit is 16 MiB");
        }
        long timeout = timeoutNanos(request);
        if (timeout <= 0) {
            throw Refusal.malformed("timeout must be above zero");
        }
        if (timeout > (readOnly ? Limits.READ_ONLY_TIMEOUT : Limits.UPDATE_TIMEOUT).toNanos()) {
            throw Refusal.overLimit("timeout may be at most 10 min, or 1 h for a read-only transaction");
        }
        if (request.hasRelease() && request.getTask().isEmpty()) {
            throw Refusal.malformed("release is only for a run of a task");
        }
        long lease = Times.nanos(request.getLease());
        if (request.hasLease() && (lease < Limits.SHORTEST_LEASE.toNanos() || lease > Limits.LONGEST_LEASE.toNanos())) {
            throw Refusal.malformed("lease must be from 100 ms to 1 h");
        }
        return check(request.getStepsList(), readOnly, baseDepth, openChildren);
    }

    /** As above, for the steps alone. */
    public static boolean check(List<Step> steps, boolean readOnly, int baseDepth, int openChildren) throws Refusal {
        RequestCheck check = new RequestCheck(readOnly, baseDepth, openChildren);
        check.steps(steps);
        return check.writes;
    }

    public static long timeoutNanos(RunRequest request) {
        return request.hasTimeout() ? Times.nanos(request.getTimeout()) : Limits.DEFAULT_TIMEOUT.toNanos();
    }

    /** Refuses unknown fields. One may be an option that the caller relies on, and must never reach the log unchecked. */
    public static void known(Message message) throws Refusal {
        if (!message.getUnknownFields().isEmpty()) {
            throw Refusal.malformed("field "
                    + message.getUnknownFields().asMap().keySet().iterator().next() + " of "
                    + message.getDescriptorForType().getName() + " is not one that this release has");
        }
    }

    public static void keySize(String key) throws Refusal {
        // A char takes at most three bytes, so most keys pass without being encoded.
        int size = key.length() * 3L <= Limits.KEY_BYTES ? 0 : key.getBytes(StandardCharsets.UTF_8).length;
        if (size > Limits.KEY_BYTES) {
            throw Refusal.overLimit(
                    "the key has " + size + " bytes, and the limit is " + Limits.KEY_BYTES + " (4 KiB)");
        }
    }

    boolean readOnly() {
        return readOnly;
    }

    static void key(Message step, String key) throws Refusal {
        known(step);
        if (key.isEmpty()) {
            throw Refusal.malformed("the key is empty");
        }
        keySize(key);
    }

    static void value(Value value) throws Refusal {
        known(value);
        if (value.getKindCase() == Value.KindCase.KIND_NOT_SET) {
            throw Refusal.malformed("the value is missing; set text, number or data");
        }
        if (Values.size(value) > Limits.VALUE_BYTES) {
            throw Refusal.overLimit("the value has " + Values.size(value) + " bytes, and the limit is "
                    + Limits.VALUE_BYTES + " (1 MiB)");
        }
    }

    void write(Message step, String key) throws Refusal {
        key(step, key);
        if (readOnly) {
            throw Refusal.malformed("a read-only transaction cannot write");
        }
        writes = true;
    }

    void writeQueue(Message step, String queue) throws Refusal {
        if (queue.isEmpty()) {
            throw Refusal.malformed("the queue's name is empty");
        }
        write(step, queue);
    }

    void child(Child child) throws Refusal {
        known(child);
        childTimeout(child.hasTimeout(), child.getTimeout());
        nesting++;
        depth();
        steps(child.getStepsList());
        nesting--;
    }

    static void childTimeout(boolean given, com.google.protobuf.Duration timeout) throws Refusal {
        if (given && Times.nanos(timeout) <= 0) {
            throw Refusal.malformed("timeout must be above zero");
        }
    }

    /** For a step that may stand only among the request's own. */
    void outermost(Message step) throws Refusal {
        known(step);
        if (nesting > 0) {
            throw Refusal.malformed("not allowed among the steps of a child");
        }
    }

    void openChild() throws Refusal {
        openChildren++;
        depth();
    }

    void closeChild() throws Refusal {
        if (--openChildren < 0) {
            throw Refusal.malformed("no child that begin_child began is open");
        }
    }

    private static void readOnlyMode(RunRequest request) throws Refusal {
        ReadOnly mode = request.getReadOnly();
        known(mode);
        if (Times.nanos(mode.getMaxStaleness()) < 0) {
            throw Refusal.malformed("max_staleness cannot be negative");
        }
        if (mode.hasAt() && (mode.hasNotBefore() || mode.getAcrossSpaces())) {
            throw Refusal.malformed(
                    "at names one time in one space, so it goes with neither not_before nor across_spaces");
        }
        if (!request.getTask().isEmpty() && mode.getSerializedSize() > 0) {
            throw Refusal.malformed("a run of a task reads the latest state, so its read_only must be empty");
        }
    }

    private void steps(List<Step> steps) throws Refusal {
        for (int index = 0; index < steps.size(); index++) {
            try {
                known(steps.get(index));
                StepDefinition.of(steps.get(index)).check(this);
            } catch (Refusal refusal) {
                throw refusal.at(StepDefinition.place(steps, index));
            }
        }
    }

    private void depth() throws Refusal {
        if (baseDepth + openChildren + nesting > Limits.DEPTH) {
            throw Refusal.overLimit("children may be nested to a depth of at most " + Limits.DEPTH);
        }
    }
}
