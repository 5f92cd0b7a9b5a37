package dev.tactus;

import dev.tactus.v1.Check;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.HashMap;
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
        Trace beginRoot(String space) {
            Trace root = new Trace(recorder, true);
            recorder.append(
                    root.event("begin", recorder.now()).text("client", name).text("space", space));
            return root;
        }

        /** Null unless the parent is in this same history, since no other can name it. */
        @Nullable
        Trace beginJoined(@Nullable Mark parent) {
            if (parent == null || recorder.origin() != parent.origin()) {
                return null;
            }
            Trace child = new Trace(recorder, false);
            // The child is only sure to follow what its parent did before it gave the handle.
            recorder.append(child.event("begin", parent.time()).text("parent", parent.id()));
            return child;
        }
    }

    /** A moment in a recorded scope. The origin tells one recorder from another. */
    record Mark(long origin, String id, long time) {}

    final HistoryRecorder recorder;
    private final String id;
    private final boolean root;

    /** By the time of the add. */
    private final Map<Long, Trace> standIns = new HashMap<>();

    private boolean ended;

    private Trace(HistoryRecorder recorder, boolean root) {
        this.root = root;
        this.recorder = recorder;
        this.id = recorder.nameTransaction();
    }

    Mark mark() {
        return new Mark(recorder.origin(), id, recorder.now());
    }

    Trace beginChild() {
        return beginChild(recorder.now());
    }

    private Trace beginChild(long time) {
        Trace child = new Trace(recorder, false);
        recorder.append(child.event("begin", time).text("parent", id));
        return child;
    }

    /** Returns the time to give to {@link #answered}. */
    long issued(Step step) {
        long time = recorder.now();
        switch (step.getKindCase()) {
            case PUT ->
                recorder.append(event("put", time)
                        .text("key", step.getPut().getKey())
                        .value("value", step.getPut().getValue()));
            case DELETE ->
                recorder.append(
                        event("delete", time).text("key", step.getDelete().getKey()));
            case ADD -> issuedAdd(step, time);
            case ENQUEUE ->
                recorder.append(event("enqueue", time)
                        .text("queue", step.getEnqueue().getQueue())
                        .value("value", step.getEnqueue().getValue()));
            default -> {}
        }
        return time;
    }

    void answered(Step step, long time, StepResult result) {
        switch (step.getKindCase()) {
            case GET ->
                recorder.append(event("get", time)
                        .textUnlessEmpty("space", step.getGet().getSpace())
                        .text("key", step.getGet().getKey())
                        .value("value", result.getGet().getValue()));
            case SCAN -> scanned(step.getScan(), time, result.getScan());
            case DEQUEUE ->
                recorder.append(event("dequeue", time)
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
            recorder.append(expecting.flag("held", held));
        }
        Trace standIn = standIns.remove(time);
        if (standIn != null) {
            recorder.append(standIn.event("end", time).text("outcome", "aborted"));
            recorder.append(
                    add(step, time).number("min", step.getAdd().getMin()).flag("held", held));
        }
    }

    /** For a root it waits until the request is in the file, so it needs no monitor and must hold none. */
    void requestCommit() {
        recorder.append(event("commit", recorder.now()));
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
            recorder.append(event("end", recorder.now()).text("outcome", outcome));
        }
    }

    private void issuedAdd(Step step, long time) {
        if (step.getAdd().hasMin()) {
            Trace standIn = beginChild(time);
            recorder.append(standIn.add(step, time));
            recorder.append(standIn.event("commit", time));
            standIns.put(time, standIn);
        } else {
            recorder.append(add(step, time));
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
        recorder.append((scan.getReverse() ? line.flag("reverse", true) : line).object("entries", entries));
    }

    private JsonLine event(String kind, long time) {
        return new JsonLine().text("event", kind).text("tx", id).number("time", time);
    }
}
