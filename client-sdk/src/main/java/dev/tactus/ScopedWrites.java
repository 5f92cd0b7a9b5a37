package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.transaction.Scope;
import dev.tactus.v1.Add;
import dev.tactus.v1.Check;
import dev.tactus.v1.Delete;
import dev.tactus.v1.Enqueue;
import dev.tactus.v1.Put;
import dev.tactus.v1.Step;

/** The writes and checks of both blocking and async transactions: each builds one step for its scope. */
sealed interface ScopedWrites extends Writes permits BlockingTransaction, FutureTransaction {
    Scope scope();

    @Override
    default void put(String key, Value value) {
        write(Step.newBuilder().setPut(Put.newBuilder().setKey(Utf8.key(key)).setValue(value.wire)));
    }

    @Override
    default void delete(String key) {
        write(Step.newBuilder().setDelete(Delete.newBuilder().setKey(Utf8.key(key))));
    }

    @Override
    default void add(String key, long delta) {
        add(key, Add.newBuilder().setDelta(delta));
    }

    @Override
    default void add(String key, long delta, Bound bound) {
        add(key, Add.newBuilder().setDelta(delta).setMin(bound.min));
    }

    private void add(String key, Add.Builder add) {
        write(Step.newBuilder().setAdd(add.setKey(Utf8.key(key))));
    }

    @Override
    default void enqueue(String queue, Value item) {
        Enqueue.Builder enqueue = Enqueue.newBuilder().setQueue(Utf8.queue(queue));
        write(Step.newBuilder().setEnqueue(enqueue.setValue(item.wire)));
    }

    @Override
    default void check(String key, Value expected) {
        expect(key, Check.newBuilder().setEquals(expected.wire));
    }

    @Override
    default void checkAbsent(String key) {
        expect(key, Check.newBuilder().setAbsent(true));
    }

    @Override
    default void checkPresent(String key) {
        expect(key, Check.newBuilder().setAbsent(false));
    }

    @Override
    default AbortedException abort(String message) {
        throw scope().abort(new AbortedException(message));
    }

    private void expect(String key, Check.Builder check) {
        write(Step.newBuilder().setCheck(check.setKey(Utf8.key(key))));
    }

    private void write(Step.Builder step) {
        scope().write(step.build());
    }
}
