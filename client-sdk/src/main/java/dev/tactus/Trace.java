package dev.tactus;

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
 * The record of one scope. Its state is guarded by the attempt's monitor.
 *
 * <p>A write is recorded when it is issued, since it may take effect with no answer. A step that has a result is
 * recorded when that arrives, but with the time of its issue, which is what fixes its place among the scope's steps.
 *
 * <p>An add with a bound is both. Until its answer comes, a child of unknown outcome stands in for it with a plain add.
 */
final class Trace {
    /** A client that records, under its name in the history. */
    record Client(HistoryRecorder recorder, String name) {
        /** The lines of a read-only root wait for {@link #began}, since its first request decides what the first says. */
        Trace beginRoot(String space, boolean readOnly) {
            Trace root = new Trace(new Lines(recorder), true);
            JsonLine begin =
                    root.event("begin", recorder.now()).text("client", name).text("space", space);
            if (readOnly) {
                root.lines.held.add(begin);
            } else {
                recorder.append(begin);
            }
            return root;
        }

        /** Null unless the parent is in this same history, since no other can name it. */
        @Nullable
        Trace beginJoined(@Nullable Mark parent) {
            if (parent == null || recorder.origin() != parent.origin()) {
                return null;
            }
            Trace child = new Trace(new Lines(recorder), false);
            // The child is only sure to follow what its parent did before it gave the handle.
            recorder.append(child.event("begin", parent.time()).text("parent", parent.id()));
            return child;
        }
    }

    /** A moment in a recorded scope. The origin tells one recorder from another. */
    record Mark(long origin, String id, long time) {}

    /** Takes the lines of one tree to the recorder, in order. For any thread. */
    private static final class Lines {
        final HistoryRecorder recorder;
        /** Empty, or a root's {@code begin} and what has followed it. */
        final List<JsonLine> held = new ArrayList<>(0);

        Lines(HistoryRecorder recorder) {
            this.recorder = recorder;
        }

        synchronized void append(JsonLine line) {
            if (held.isEmpty()) {
                recorder.append(line);
            } else {
                held.add(line);
            }
        }

        synchronized void release(boolean stale) {
            if (stale && !held.isEmpty()) {
                held.set(0, held.get(0).flag("stale", true));
            }
            held.forEach(recorder::append);
            held.clear();
        }
    }

    final HistoryRecorder recorder;
    private final Lines lines;
    private final String id;
    private final boolean root;

    /** By the time of the add. */
    private final Map<Long, Trace> standIns = new HashMap<>();

    private boolean ended;

    private Trace(Lines lines, boolean root) {
        this.root = root;
        this.lines = lines;
        this.recorder = lines.recorder;
        this.id = recorder.nameTransaction();
    }

    /** The root's first request is ready, and may or may not read less than the latest state. */
    void began(boolean stale) {
        lines.release(stale);
    }

    Mark mark() {
        return new Mark(recorder.origin(), id, recorder.now());
    }

    Trace beginChild() {
        return beginChild(recorder.now());
    }

    private Trace beginChild(long time) {
        Trace child = new Trace(lines, false);
        lines.append(child.event("begin", time).text("parent", id));
        return child;
    }

    /** Returns the time to give to {@link #answered}. */
    long issued(Step step) {
        long time = recorder.now();
        switch (step.getKindCase()) {
            case PUT ->
                lines.append(event("put", time)
                        .text("key", step.getPut().getKey())
                        .value("value", step.getPut().getValue()));
            case DELETE ->
                lines.append(event("delete", time).text("key", step.getDelete().getKey()));
            case ADD -> issuedAdd(step, time);
            case ENQUEUE ->
                lines.append(event("enqueue", time)
                        .text("queue", step.getEnqueue().getQueue())
                        .value("value", step.getEnqueue().getValue()));
            default -> {}
        }
        return time;
    }

    void answered(Step step, long time, StepResult result) {
        switch (step.getKindCase()) {
            case GET ->
                lines.append(event("get", time)
                        .textUnlessEmpty("space", step.getGet().getSpace())
                        .text("key", step.getGet().getKey())
                        .value("value", result.getGet().getValue()));
            case SCAN -> scanned(step.getScan(), time, result.getScan());
            case DEQUEUE ->
                lines.append(event("dequeue", time)
                        .text("queue", step.getDequeue().getQueue())
                        .value("value", result.getDequeue().getValue()));
            case CHECK, ADD -> tested(step, time, true);
            case END_CHILD -> end(!step.getEndChild().getRollBack());
            default -> {}
        }
    }

    /** Records whether the step's condition held, if it has one. */
    void tested(Step step, long time, boolean held) {
        if (step.hasCheck()) {
            Check check = step.getCheck();
            JsonLine line = event("check", time).text("key", check.getKey());
            JsonLine expecting = check.hasEquals()
                    ? line.value("equals", check.getEquals())
                    : line.flag("absent", check.getAbsent());
            lines.append(expecting.flag("held", held));
        }
        Trace standIn = standIns.remove(time);
        if (standIn != null) {
            lines.append(standIn.event("end", time).text("outcome", "aborted"));
            lines.append(add(step, time).number("min", step.getAdd().getMin()).flag("held", held));
        }
    }

    /** For a root it waits until the request is in the file, so it needs no monitor and must hold none. */
    void requestCommit() {
        lines.append(event("commit", recorder.now()));
        if (root) {
            recorder.writeOut();
        }
    }

    /** The scope ended as the application would have it. */
    void end(boolean committed) {
        String undone = root ? "aborted" : "rolled-back";
        end(committed ? "committed" : undone);
    }

    void fail(RuntimeException cause) {
        end(cause instanceof OutcomeUnknownException ? "unknown" : "aborted");
    }

    /** The first outcome is the one that the application gets. */
    private void end(String outcome) {
        if (!ended) {
            ended = true;
            lines.append(event("end", recorder.now()).text("outcome", outcome));
            if (root) {
                // If it is still held, no request was sent and nothing was read.
                lines.release(false);
            }
        }
    }

    private void issuedAdd(Step step, long time) {
        if (step.getAdd().hasMin()) {
            Trace standIn = beginChild(time);
            lines.append(standIn.add(step, time));
            lines.append(standIn.event("commit", time));
            standIns.put(time, standIn);
        } else {
            lines.append(add(step, time));
        }
    }

    private JsonLine add(Step step, long time) {
        return event("add", time)
                .text("key", step.getAdd().getKey())
                .number("delta", step.getAdd().getDelta());
    }

    private void scanned(dev.tactus.v1.Scan scan, long time, ScanResult result) {
        JsonLine entries = new JsonLine();
        result.getEntriesList().forEach(entry -> entries.value(entry.getKey(), entry.getValue()));
        JsonLine line = event("scan", time)
                .textUnlessEmpty("space", scan.getSpace())
                .textUnlessEmpty("prefix", scan.getPrefix())
                .textUnlessEmpty("start", scan.getStart())
                .textUnlessEmpty("end", scan.getEnd())
                .textUnlessEmpty("after", scan.getAfter())
                .textUnlessEmpty("resumeAfter", result.getResumeAfter());
        lines.append((scan.getReverse() ? line.flag("reverse", true) : line).object("entries", entries));
    }

    private JsonLine event(String kind, long time) {
        return new JsonLine().text("event", kind).text("tx", id).number("time", time);
    }
}
