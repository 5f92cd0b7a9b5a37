package dev.tactus.internal.step;

import static dev.tactus.internal.boundary.ApiAccess.api;
import static dev.tactus.internal.boundary.ApiAccess.valueIf;

import dev.tactus.Entry;
import dev.tactus.HistorySpec;
import dev.tactus.Key;
import dev.tactus.KeyHistory;
import dev.tactus.Page;
import dev.tactus.Scan;
import dev.tactus.Value;
import dev.tactus.Version;
import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Dequeue;
import dev.tactus.v1.DequeueResult;
import dev.tactus.v1.Get;
import dev.tactus.v1.GetResult;
import dev.tactus.v1.History;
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
 * A read: its steps, and how to decode their results. An empty space name means the transaction's own.
 *
 * @param decoder may call a codec, which is application code, so it never runs on the loop
 */
public record Query<T>(List<Step> steps, Function<List<StepResult>, T> decoder) {
    public static Query<List<Optional<Value>>> values(String space, String... keys) {
        return gets(space, false, List.of(keys), Utf8::key, (key, value) -> value);
    }

    public static <T> Query<List<Optional<T>>> typed(String space, List<Key<T>> keys) {
        return gets(space, false, List.copyOf(keys), Key::name, (key, value) -> api().decode(key, value));
    }

    public static Query<List<Optional<Value>>> valuesForUpdate(String... keys) {
        return gets("", true, List.of(keys), Utf8::key, (key, value) -> value);
    }

    public static <T> Query<List<Optional<T>>> typedForUpdate(List<Key<T>> keys) {
        return gets("", true, List.copyOf(keys), Key::name, (key, value) -> api().decode(key, value));
    }

    public static Query<Optional<Value>> forUpdate(String key) {
        return valuesForUpdate(key).map(values -> values.get(0));
    }

    public static Query<Optional<Value>> dequeue(String queue) {
        Dequeue.Builder dequeue = Dequeue.newBuilder().setQueue(Utf8.queue(queue));
        return new Query<>(List.of(Step.newBuilder().setDequeue(dequeue).build()), results -> {
            DequeueResult result = results.get(0).getDequeue();
            return valueIf(result.hasValue(), result.getValue());
        });
    }

    public static Query<Page> page(String space, Scan scan) {
        var wire = api().wire(scan).toBuilder().setSpace(space);
        return new Query<>(List.of(Step.newBuilder().setScan(wire).build()), results -> {
            ScanResult result = results.get(0).getScan();
            List<Entry> entries = result.getEntriesList().stream()
                    .map(entry -> new Entry(entry.getKey(), api().value(entry.getValue())))
                    .toList();
            String last = result.getResumeAfter();
            return new Page(entries, last.isEmpty() ? Optional.empty() : Optional.of(scan.after(last)));
        });
    }

    public static Query<KeyHistory> history(History wire, HistorySpec versions) {
        return new Query<>(List.of(Step.newBuilder().setHistory(wire).build()), results -> {
            HistoryResult result = results.get(0).getHistory();
            List<Version> found = result.getVersionsList().stream()
                    .map(kept -> new Version(Times.instant(kept.getTime()), valueIf(kept.hasValue(), kept.getValue())))
                    .toList();
            Optional<HistorySpec> next = result.hasResumeBefore()
                    ? Optional.of(versions.before(Times.instant(result.getResumeBefore())))
                    : Optional.empty();
            return new KeyHistory(found, next, result.getTruncated());
        });
    }

    /** The same read, with a function applied to its answer. */
    public <R> Query<R> map(Function<T, R> then) {
        return new Query<>(steps, decoder.andThen(then));
    }

    private static <K, T> Query<List<Optional<T>>> gets(
            String space, boolean forUpdate, List<K> keys, Function<K, String> name, BiFunction<K, Value, T> decode) {
        List<Step> steps = new ArrayList<>(keys.size());
        for (K key : keys) {
            Get.Builder get = Get.newBuilder().setKey(name.apply(key)).setSpace(space);
            steps.add(Step.newBuilder().setGet(get.setForUpdate(forUpdate)).build());
        }
        return new Query<>(steps, results -> {
            List<Optional<T>> values = new ArrayList<>(keys.size());
            for (int index = 0; index < keys.size(); index++) {
                GetResult result = results.get(index).getGet();
                values.add(
                        result.hasValue()
                                ? Optional.of(decode.apply(keys.get(index), api().value(result.getValue())))
                                : Optional.empty());
            }
            return values;
        });
    }
}
