package dev.tactus.internal.history;

import dev.tactus.OutcomeUnknownException;
import dev.tactus.internal.step.StepEffect;
import dev.tactus.v1.Check;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Records the events of one scope. The attempt's monitor guards its state.
 *
 * <p>A write is recorded when it is issued, since it may take effect with no answer. A step that has a result is
 * recorded when the result arrives, but with the time of its issue, which fixes its place among the scope's steps.
 *
 * <p>An add with a bound is both. Until its answer comes, it is recorded as a plain add in a stand-in child whose
 * outcome is unknown.
 */
public final class TransactionTrace {
    /** A client that records, under its name in the history. */
    public record Client(HistoryWriter writer, String name) {
        /** The lines of a read-only root are held until {@link #began}, which tells whether to mark it as stale. */
        public TransactionTrace beginRoot(String space, boolean readOnly) {
            TransactionTrace root = new TransactionTrace(new Lines(writer), true);
            JsonLine begin =
                    root.event("begin", writer.now()).text("client", name).text("space", space);
            if (readOnly) {
                root.lines.held.add(begin);
            } else {
                writer.append(begin);
            }
            return root;
        }

        /** Null unless the parent was recorded by the same writer, since no other history has its name. */
        public @Nullable TransactionTrace beginJoined(@Nullable Mark parent) {
            if (parent == null || writer.origin() != parent.origin()) {
                return null;
            }
            TransactionTrace child = new TransactionTrace(new Lines(writer), false);
            // The child is only sure to follow what its parent did before it gave the handle.
            writer.append(child.event("begin", parent.time()).text("parent", parent.id()));
            return child;
        }
    }

    /** A moment in a recorded scope. The origin identifies its writer. */
    public record Mark(long origin, String id, long time) {}

    /** Passes the lines of one transaction tree to the writer, in order. For any thread. */
    private static final class Lines {
        final HistoryWriter writer;
        /** Empty, or a root's {@code begin} and what has followed it. */
        final List<JsonLine> held = new ArrayList<>(0);

        Lines(HistoryWriter writer) {
            this.writer = writer;
        }

        synchronized void append(JsonLine line) {
            if (held.isEmpty()) {
                writer.append(line);
            } else {
                held.add(line);
            }
        }

        synchronized void release(boolean stale) {
            if (stale && !held.isEmpty()) {
                held.set(0, held.get(0).flag("stale", true));
            }
            held.forEach(writer::append);
            held.clear();
        }
    }

    private static final StepResult NO_RESULT = StepResult.getDefaultInstance();

    public final HistoryWriter writer;
    private final Lines lines;
    private final String id;
    private final boolean root;

    /** The stand-in children of unanswered bounded adds, by the time at which each add was issued. */
    private final Map<Long, TransactionTrace> standIns = new HashMap<>();

    private boolean ended;

    private TransactionTrace(Lines lines, boolean root) {
        this.root = root;
        this.lines = lines;
        this.writer = lines.writer;
        this.id = writer.nameTransaction();
    }

    /** The root's first request is ready. {@code stale} tells whether it may read an older state than the latest. */
    public void began(boolean stale) {
        lines.release(stale);
    }

    public Mark mark() {
        return new Mark(writer.origin(), id, writer.now());
    }

    public TransactionTrace beginChild() {
        return beginChild(writer.now());
    }

    private TransactionTrace beginChild(long time) {
        TransactionTrace child = new TransactionTrace(lines, false);
        lines.append(child.event("begin", time).text("parent", id));
        return child;
    }

    /** Returns the time to give to {@link #answered}. */
    public long issued(Step step) {
        long time = writer.now();
        StepEffect effect = StepEffect.of(step);
        if (effect == StepEffect.BLIND_WRITE || effect == StepEffect.FALLIBLE_WRITE) {
            lines.append(describe(step, time, NO_RESULT));
        } else if (effect == StepEffect.CONDITIONAL_WRITE) {
            TransactionTrace standIn = beginChild(time);
            lines.append(standIn.describe(step, time, NO_RESULT));
            lines.append(standIn.event("commit", time));
            standIns.put(time, standIn);
        }
        return time;
    }

    public void answered(Step step, long time, StepResult result) {
        StepEffect effect = StepEffect.of(step);
        if (effect.isCondition()) {
            tested(step, time, true);
        } else if (step.hasEndChild()) {
            end(!step.getEndChild().getRollBack());
        } else if ((effect == StepEffect.READ || effect == StepEffect.READ_WRITE) && !step.hasHistory()) {
            lines.append(describe(step, time, result));
        }
    }

    /** Records whether the step's condition held, if it has one. */
    public void tested(Step step, long time, boolean held) {
        if (StepEffect.of(step) == StepEffect.CONDITION) {
            lines.append(describe(step, time, NO_RESULT).flag("held", held));
        }
        TransactionTrace standIn = standIns.remove(time);
        if (standIn != null) {
            lines.append(standIn.event("end", time).text("outcome", "aborted"));
            JsonLine add = describe(step, time, NO_RESULT);
            lines.append(add.number("min", step.getAdd().getMin()).flag("held", held));
        }
    }

    /** For a root it blocks until the line is in the file, so the caller must not hold the attempt's monitor. */
    public void requestCommit() {
        lines.append(event("commit", writer.now()));
        if (root) {
            writer.flush();
        }
    }

    /** The scope committed or rolled back, as the application asked. */
    public void end(boolean committed) {
        String undone = root ? "aborted" : "rolled-back";
        end(committed ? "committed" : undone);
    }

    public void fail(RuntimeException cause) {
        end(cause instanceof OutcomeUnknownException ? "unknown" : "aborted");
    }

    /** The first outcome is the one that the application gets. */
    private void end(String outcome) {
        if (!ended) {
            ended = true;
            lines.append(event("end", writer.now()).text("outcome", outcome));
            if (root) {
                // If it is still held, no request was sent and nothing was read.
                lines.release(false);
            }
        }
    }

    private JsonLine describe(Step step, long time, StepResult result) {
        return switch (step.getKindCase()) {
            case GET ->
                event("get", time)
                        .textUnlessEmpty("space", step.getGet().getSpace())
                        .text("key", step.getGet().getKey())
                        .value("value", result.getGet().getValue());
            case SCAN -> describeScan(step.getScan(), time, result.getScan());
            case PUT ->
                event("put", time)
                        .text("key", step.getPut().getKey())
                        .value("value", step.getPut().getValue());
            case DELETE -> event("delete", time).text("key", step.getDelete().getKey());
            case ADD ->
                event("add", time)
                        .text("key", step.getAdd().getKey())
                        .number("delta", step.getAdd().getDelta());
            case ENQUEUE ->
                event("enqueue", time)
                        .text("queue", step.getEnqueue().getQueue())
                        .value("value", step.getEnqueue().getValue());
            case DEQUEUE ->
                event("dequeue", time)
                        .text("queue", step.getDequeue().getQueue())
                        .value("value", result.getDequeue().getValue());
            case CHECK -> {
                Check check = step.getCheck();
                JsonLine line = event("check", time).text("key", check.getKey());
                yield check.hasEquals()
                        ? line.value("equals", check.getEquals())
                        : line.flag("absent", check.getAbsent());
            }
            case HISTORY, BEGIN_CHILD, END_CHILD, SHARE, ABORT, CHILD, PARALLEL, KIND_NOT_SET ->
                throw new IllegalArgumentException("a history has no event for " + step.getKindCase());
        };
    }

    private JsonLine describeScan(dev.tactus.v1.Scan scan, long time, ScanResult result) {
        JsonLine entries = new JsonLine();
        result.getEntriesList().forEach(entry -> entries.value(entry.getKey(), entry.getValue()));
        JsonLine line = event("scan", time)
                .textUnlessEmpty("space", scan.getSpace())
                .textUnlessEmpty("prefix", scan.getPrefix())
                .textUnlessEmpty("start", scan.getStart())
                .textUnlessEmpty("end", scan.getEnd())
                .textUnlessEmpty("after", scan.getAfter())
                .textUnlessEmpty("resumeAfter", result.getResumeAfter());
        return (scan.getReverse() ? line.flag("reverse", true) : line).object("entries", entries);
    }

    private JsonLine event(String kind, long time) {
        return new JsonLine().text("event", kind).text("tx", id).number("time", time);
    }
}
