package dev.tactus;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.Dequeue;
import dev.tactus.v1.DequeueResult;
import dev.tactus.v1.Get;
import dev.tactus.v1.GetResult;
import dev.tactus.v1.HistoryResult;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * A read: its steps, and how to make an answer of their results. An empty space is the transaction's own.
 *
 * @param decoder may call a codec, which is application code, so it never runs on the loop
 */
record Query<T>(List<Step> steps, Function<List<StepResult>, T> decoder) {
    static Query<List<Optional<Value>>> values(String space, String... keys) {
        return gets(space, false, List.of(keys), Utf8::key, (key, value) -> value);
    }

    static <T> Query<List<Optional<T>>> typed(String space, List<Key<T>> keys) {
        return gets(space, false, List.copyOf(keys), Key::name, Key::decode);
    }

    static Query<List<Optional<Value>>> valuesForUpdate(String... keys) {
        return gets("", true, List.of(keys), Utf8::key, (key, value) -> value);
    }

    static <T> Query<List<Optional<T>>> typedForUpdate(List<Key<T>> keys) {
        return gets("", true, List.copyOf(keys), Key::name, Key::decode);
    }

    static Query<Optional<Value>> forUpdate(String key) {
        return valuesForUpdate(key).map(values -> values.get(0));
    }

    static Query<Optional<Value>> dequeue(String queue) {
        Dequeue.Builder dequeue = Dequeue.newBuilder().setQueue(Utf8.queue(queue));
        return new Query<>(List.of(Step.newBuilder().setDequeue(dequeue).build()), results -> {
            DequeueResult result = results.get(0).getDequeue();
            return result.hasValue() ? Optional.of(new Value(result.getValue())) : Optional.empty();
        });
    }

    static Query<Page> page(String space, Scan scan) {
        Step step =
                Step.newBuilder().setScan(scan.wire.toBuilder().setSpace(space)).build();
        return new Query<>(List.of(step), results -> {
            ScanResult result = results.get(0).getScan();
            return new Page(
                    result.getEntriesList().stream()
                            .map(entry -> new Entry(entry.getKey(), new Value(entry.getValue())))
                            .toList(),
                    Optional.of(result.getResumeAfter())
                            .filter(key -> !key.isEmpty())
                            .map(scan::after));
        });
    }

    static Query<KeyHistory> history(HistorySpec versions) {
        return new Query<>(List.of(Step.newBuilder().setHistory(versions.wire).build()), results -> {
            HistoryResult result = results.get(0).getHistory();
            return new KeyHistory(
                    result.getVersionsList().stream()
                            .map(version -> new Version(
                                    Times.instant(version.getTime()),
                                    version.hasValue() ? Optional.of(new Value(version.getValue())) : Optional.empty()))
                            .toList(),
                    result.hasResumeBefore()
                            ? Optional.of(versions.before(Times.instant(result.getResumeBefore())))
                            : Optional.empty(),
                    result.getTruncated());
        });
    }

    /** The same read, with a further step to its answer. */
    <R> Query<R> map(Function<T, R> then) {
        return new Query<>(steps, decoder.andThen(then));
    }

    private static <K, T> Query<List<Optional<T>>> gets(
            String space, boolean forUpdate, List<K> keys, Function<K, String> name, BiFunction<K, Value, T> decode) {
        List<Step> steps = new ArrayList<>(keys.size());
        for (K key : keys) {
            steps.add(Step.newBuilder()
                    .setGet(Get.newBuilder()
                            .setKey(name.apply(key))
                            .setSpace(space)
                            .setForUpdate(forUpdate))
                    .build());
        }
        return new Query<>(steps, results -> {
            List<Optional<T>> values = new ArrayList<>(keys.size());
            for (int index = 0; index < keys.size(); index++) {
                GetResult result = results.get(index).getGet();
                values.add(
                        result.hasValue()
                                ? Optional.of(decode.apply(keys.get(index), new Value(result.getValue())))
                                : Optional.empty());
            }
            return values;
        });
    }
}
