package dev.tactus.simulator;

import dev.tactus.v1.Abort;
import dev.tactus.v1.Add;
import dev.tactus.v1.BeginChild;
import dev.tactus.v1.Check;
import dev.tactus.v1.Child;
import dev.tactus.v1.Delete;
import dev.tactus.v1.Dequeue;
import dev.tactus.v1.EndChild;
import dev.tactus.v1.Enqueue;
import dev.tactus.v1.Get;
import dev.tactus.v1.History;
import dev.tactus.v1.Parallel;
import dev.tactus.v1.Put;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Retention;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Share;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;

/** Short ways to write requests. */
final class Steps {
    private Steps() {}

    static RunRequest.Builder steps(Step... steps) {
        return RunRequest.newBuilder().addAllSteps(List.of(steps));
    }

    static com.google.protobuf.Duration timeout(Duration duration) {
        return com.google.protobuf.Duration.newBuilder()
                .setSeconds(duration.toSeconds())
                .setNanos(duration.toNanosPart())
                .build();
    }

    static Instant instant(com.google.protobuf.Timestamp time) {
        return Instant.ofEpochSecond(time.getSeconds(), time.getNanos());
    }

    static Value number(long number) {
        return Value.newBuilder().setNumber(number).build();
    }

    static Value text(String text) {
        return Value.newBuilder().setText(text).build();
    }

    static Step get(String key) {
        return Step.newBuilder().setGet(Get.newBuilder().setKey(key)).build();
    }

    static Step get(String space, String key) {
        return Step.newBuilder()
                .setGet(Get.newBuilder().setSpace(space).setKey(key))
                .build();
    }

    static Step history(History.Builder history) {
        return Step.newBuilder().setHistory(history).build();
    }

    static RunRequest.Builder stale(Duration most, Step... steps) {
        return steps(steps).setReadOnly(ReadOnly.newBuilder().setMaxStaleness(timeout(most)));
    }

    static RunRequest.Builder at(com.google.protobuf.Timestamp time, Step... steps) {
        return steps(steps).setReadOnly(ReadOnly.newBuilder().setAt(time));
    }

    static Retention.Builder retaining(Duration age) {
        return Retention.newBuilder().setAge(timeout(age));
    }

    static Step put(String key, long number) {
        return put(key, number(number));
    }

    static Step put(String key, Value value) {
        return Step.newBuilder()
                .setPut(Put.newBuilder().setKey(key).setValue(value))
                .build();
    }

    static Step delete(String key) {
        return Step.newBuilder().setDelete(Delete.newBuilder().setKey(key)).build();
    }

    static Step check(String key, long number) {
        return Step.newBuilder()
                .setCheck(Check.newBuilder().setKey(key).setEquals(number(number)))
                .build();
    }

    static Step checkAbsent(String key) {
        return Step.newBuilder()
                .setCheck(Check.newBuilder().setKey(key).setAbsent(true))
                .build();
    }

    static Step scan(String prefix) {
        return scan(Scan.newBuilder().setPrefix(prefix));
    }

    static Step scan(Scan.Builder scan) {
        return Step.newBuilder().setScan(scan).build();
    }

    static Step child(Step... steps) {
        return Step.newBuilder()
                .setChild(Child.newBuilder().addAllSteps(List.of(steps)))
                .build();
    }

    static Step optional(Step... steps) {
        return Step.newBuilder()
                .setChild(child(steps).getChild().toBuilder().setOptional(true))
                .build();
    }

    static Step abort() {
        return Step.newBuilder().setAbort(Abort.getDefaultInstance()).build();
    }

    static Step beginChild() {
        return Step.newBuilder().setBeginChild(BeginChild.getDefaultInstance()).build();
    }

    static Step endChild() {
        return Step.newBuilder().setEndChild(EndChild.getDefaultInstance()).build();
    }

    static Step rollBackChild() {
        return Step.newBuilder()
                .setEndChild(EndChild.newBuilder().setRollBack(true))
                .build();
    }

    static Step getForUpdate(String key) {
        return Step.newBuilder()
                .setGet(Get.newBuilder().setKey(key).setForUpdate(true))
                .build();
    }

    static Step add(String key, long delta) {
        return Step.newBuilder()
                .setAdd(Add.newBuilder().setKey(key).setDelta(delta))
                .build();
    }

    static Step add(String key, long delta, long min) {
        return Step.newBuilder()
                .setAdd(add(key, delta).getAdd().toBuilder().setMin(min))
                .build();
    }

    static Step enqueue(String queue, long number) {
        return Step.newBuilder()
                .setEnqueue(Enqueue.newBuilder().setQueue(queue).setValue(number(number)))
                .build();
    }

    static Step dequeue(String queue) {
        return Step.newBuilder()
                .setDequeue(Dequeue.newBuilder().setQueue(queue))
                .build();
    }

    /** Of {@code child} and {@code optional} steps. */
    static Step parallel(Step... children) {
        return Step.newBuilder()
                .setParallel(Parallel.newBuilder()
                        .addAllChildren(Stream.of(children).map(Step::getChild).toList()))
                .build();
    }

    static Step share() {
        return Step.newBuilder().setShare(Share.getDefaultInstance()).build();
    }

    /** Gives a {@code child}, {@code optional} or {@code beginChild} step a timeout. */
    static Step within(Duration duration, Step step) {
        return step.hasChild()
                ? Step.newBuilder()
                        .setChild(step.getChild().toBuilder().setTimeout(timeout(duration)))
                        .build()
                : Step.newBuilder()
                        .setBeginChild(BeginChild.newBuilder().setTimeout(timeout(duration)))
                        .build();
    }
}
