package dev.tactus.coordinator.step;

import com.google.protobuf.Message;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.format.Values;
import dev.tactus.v1.Check;
import dev.tactus.v1.Child;
import dev.tactus.v1.History;
import dev.tactus.v1.Parallel;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** Finds what is wrong with a request's steps before any of them runs, so that bad input changes nothing. */
public final class RequestCheck {
    private final boolean readOnly;
    private final int baseDepth;
    private boolean writes;
    private int openChildren;

    private RequestCheck(boolean readOnly, int baseDepth, int openChildren) {
        this.baseDepth = baseDepth;
        this.readOnly = readOnly;
        this.openChildren = openChildren;
    }

    /**
     * Returns whether any step writes.
     *
     * @param baseDepth how far below the root the request's transaction is
     * @param openChildren how many children earlier requests have begun and not ended
     */
    public static boolean check(List<Step> steps, boolean readOnly, int baseDepth, int openChildren) throws Refusal {
        RequestCheck check = new RequestCheck(readOnly, baseDepth, openChildren);
        check.steps(steps, 0);
        return check.writes;
    }

    /** An unknown field may be an option that the caller relies on, and must never reach the log unchecked. */
    public static void known(Message message) throws Refusal {
        if (!message.getUnknownFields().isEmpty()) {
            throw malformed("field "
                    + message.getUnknownFields().asMap().keySet().iterator().next() + " of "
                    + message.getDescriptorForType().getName() + " is not one that this release has");
        }
    }

    private void steps(List<Step> steps, int nesting) throws Refusal {
        for (int i = 0; i < steps.size(); i++) {
            Step step = steps.get(i);
            try {
                step(step, nesting);
            } catch (Refusal refusal) {
                throw refusal.at(Places.step(i, step));
            }
        }
    }

    private void step(Step step, int nesting) throws Refusal {
        known(step);
        switch (step.getKindCase()) {
            case GET -> {
                key(step.getGet(), step.getGet().getKey());
                if (readOnly && step.getGet().getForUpdate()) {
                    throw malformed("a read-only transaction cannot read for update");
                }
            }
            case ADD -> write(step.getAdd(), step.getAdd().getKey());
            case ENQUEUE -> {
                write(step.getEnqueue(), queue(step.getEnqueue().getQueue()));
                value(step.getEnqueue().getValue());
            }
            case DEQUEUE -> write(step.getDequeue(), queue(step.getDequeue().getQueue()));
            case SHARE -> outermost(step.getShare(), nesting);
            case PARALLEL -> parallel(step.getParallel(), nesting);
            case SCAN -> scan(step.getScan());
            case HISTORY -> history(step.getHistory());
            case PUT -> {
                write(step.getPut(), step.getPut().getKey());
                value(step.getPut().getValue());
            }
            case DELETE -> write(step.getDelete(), step.getDelete().getKey());
            case CHECK -> expectation(step.getCheck());
            case CHILD -> child(step.getChild(), nesting);
            case ABORT -> known(step.getAbort());
            case BEGIN_CHILD -> {
                outermost(step.getBeginChild(), nesting);
                timeout(step.getBeginChild().hasTimeout(), step.getBeginChild().getTimeout());
                depth(++openChildren);
            }
            case END_CHILD -> {
                outermost(step.getEndChild(), nesting);
                if (--openChildren < 0) {
                    throw malformed("no child that begin_child began is open");
                }
            }
            case KIND_NOT_SET -> throw malformed("the step is empty; give it a kind, such as get or put");
        }
    }

    private void child(Child child, int nesting) throws Refusal {
        known(child);
        timeout(child.hasTimeout(), child.getTimeout());
        depth(openChildren + nesting + 1);
        steps(child.getStepsList(), nesting + 1);
    }

    private void parallel(Parallel parallel, int nesting) throws Refusal {
        known(parallel);
        for (int i = 0; i < parallel.getChildrenCount(); i++) {
            try {
                child(parallel.getChildren(i), nesting);
            } catch (Refusal refusal) {
                throw refusal.at(Places.child(i));
            }
        }
    }

    private static void timeout(boolean given, com.google.protobuf.Duration timeout) throws Refusal {
        if (given && Times.nanos(timeout) <= 0) {
            throw malformed("timeout must be above zero");
        }
    }

    private static String queue(String name) throws Refusal {
        if (name.isEmpty()) {
            throw malformed("the queue's name is empty");
        }
        return name;
    }

    private void write(Message step, String key) throws Refusal {
        key(step, key);
        if (readOnly) {
            throw malformed("a read-only transaction cannot write");
        }
        writes = true;
    }

    private static void expectation(Check check) throws Refusal {
        key(check, check.getKey());
        if (check.hasEquals()) {
            value(check.getEquals());
        } else if (!check.hasAbsent()) {
            throw malformed("set equals or absent");
        }
    }

    private static void history(History history) throws Refusal {
        key(history, history.getKey());
        if (history.getLimit() < 0 || history.getLimit() > Limits.HISTORY_VERSIONS) {
            throw malformed("limit is " + history.getLimit() + ", and must be from 1 to " + Limits.HISTORY_VERSIONS
                    + "; read in pages with resume_before");
        }
    }

    private static void scan(Scan scan) throws Refusal {
        known(scan);
        if (!scan.getPrefix().isEmpty()
                && !(scan.getStart().isEmpty() && scan.getEnd().isEmpty())) {
            throw malformed("give a prefix, or a start and an end, but not both");
        }
        for (String bound : List.of(scan.getPrefix(), scan.getStart(), scan.getEnd(), scan.getAfter())) {
            keySize(bound);
        }
        if (scan.getLimit() < 0) {
            throw malformed("limit is " + scan.getLimit() + ", and cannot be negative");
        }
        if (scan.getLimit() > Limits.SCAN_ENTRIES) {
            throw tooLarge("limit is " + scan.getLimit() + ", and may be at most " + Limits.SCAN_ENTRIES
                    + "; read in pages with resume_after");
        }
    }

    private static void key(Message step, String key) throws Refusal {
        known(step);
        if (key.isEmpty()) {
            throw malformed("the key is empty");
        }
        keySize(key);
    }

    public static void keySize(String key) throws Refusal {
        // A character takes at most three bytes, so most keys need no encoding to pass.
        int size = key.length() * 3L <= Limits.KEY_BYTES ? 0 : key.getBytes(StandardCharsets.UTF_8).length;
        if (size > Limits.KEY_BYTES) {
            throw tooLarge("the key has " + size + " bytes, and the limit is " + Limits.KEY_BYTES + " (4 KiB)");
        }
    }

    private static void value(Value value) throws Refusal {
        known(value);
        if (value.getKindCase() == Value.KindCase.KIND_NOT_SET) {
            throw malformed("the value is missing; set text, number or data");
        }
        if (Values.size(value) > Limits.VALUE_BYTES) {
            throw tooLarge("the value has " + Values.size(value) + " bytes, and the limit is " + Limits.VALUE_BYTES
                    + " (1 MiB)");
        }
    }

    private static void outermost(Message step, int nesting) throws Refusal {
        known(step);
        if (nesting > 0) {
            throw malformed("not allowed among the steps of a child");
        }
    }

    private void depth(int depth) throws Refusal {
        if (baseDepth + depth > Limits.DEPTH) {
            throw tooLarge("children may be nested to a depth of at most " + Limits.DEPTH);
        }
    }

    private static Refusal malformed(String message) {
        return new Refusal(Reason.REASON_MALFORMED, message);
    }

    private static Refusal tooLarge(String message) {
        return new Refusal(Reason.REASON_LIMIT_EXCEEDED, message);
    }
}
