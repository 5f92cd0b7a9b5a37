package dev.tactus.simulator;

import dev.tactus.v1.Add;
import dev.tactus.v1.Child;
import dev.tactus.v1.ChildResult;
import dev.tactus.v1.Entry;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Scan;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A state of a space, and the states that steps lead to if they ran alone and gave the results that were seen. */
record SerialState(NavigableMap<String, Value> keys, Set<Value> queue) {
    static final SerialState EMPTY = new SerialState(new TreeMap<>(), Set.of());

    /** Empty if no serial execution from this state gives those results. With a failure, the next step must fail so. */
    Stream<SerialState> after(List<Step> steps, List<StepResult> results, Reason failure) {
        Stream<SerialState> states = Stream.of(this);
        for (int i = 0; i < results.size(); i++) {
            int step = i;
            states = states.flatMap(state -> state.after(steps.get(step), results.get(step)));
        }
        boolean refused = failure == Reason.REASON_CHECK_FAILED || failure == Reason.REASON_BOUND_FAILED;
        return refused ? states.filter(state -> !state.holds(steps.get(results.size()))) : states;
    }

    static <T> List<List<T>> orders(List<T> items) {
        if (items.isEmpty()) {
            return List.of(List.of());
        }
        List<List<T>> orders = new ArrayList<>();
        for (int i = 0; i < items.size(); i++) {
            List<T> rest = new ArrayList<>(items);
            T first = rest.remove(i);
            orders(rest)
                    .forEach(order -> orders.add(
                            Stream.concat(Stream.of(first), order.stream()).toList()));
        }
        return orders;
    }

    private Stream<SerialState> after(Step step, StepResult result) {
        return switch (step.getKindCase()) {
            case GET ->
                onlyIf(Objects.equals(
                        keys.get(step.getGet().getKey()),
                        result.getGet().hasValue() ? result.getGet().getValue() : null));
            case SCAN -> onlyIf(result.getScan().getEntriesList().equals(entries(step.getScan())));
            case CHECK -> onlyIf(holds(step));
            case PUT -> Stream.of(with(step.getPut().getKey(), step.getPut().getValue()));
            case DELETE -> Stream.of(with(step.getDelete().getKey(), null));
            case ADD -> onlyIf(holds(step)).map(same -> with(step.getAdd().getKey(), Steps.number(sum(step.getAdd()))));
            case ENQUEUE -> Stream.of(queued(step.getEnqueue().getValue(), true));
            case DEQUEUE ->
                result.getDequeue().hasValue()
                        ? onlyIf(queue.contains(result.getDequeue().getValue()))
                                .map(same -> queued(result.getDequeue().getValue(), false))
                        : onlyIf(queue.isEmpty());
            case CHILD -> after(step.getChild(), result.getChild());
            case PARALLEL ->
                orders(IntStream.range(0, step.getParallel().getChildrenCount())
                                .boxed()
                                .toList())
                        .stream()
                        .flatMap(order -> {
                            Stream<SerialState> states = Stream.of(this);
                            for (int i : order) {
                                states = states.flatMap(state -> state.after(
                                        step.getParallel().getChildren(i),
                                        result.getParallel().getChildren(i)));
                            }
                            return states;
                        });
            default -> Stream.of(this);
        };
    }

    private Stream<SerialState> after(Child child, ChildResult result) {
        Stream<SerialState> inside = after(
                child.getStepsList(),
                result.getResultsList(),
                result.getFailure().getReason());
        return result.getState() == State.STATE_COMMITTED
                ? inside
                : inside.limit(1).map(dropped -> this);
    }

    private boolean holds(Step step) {
        return step.hasAdd()
                ? !step.getAdd().hasMin() || sum(step.getAdd()) >= step.getAdd().getMin()
                : Objects.equals(
                        keys.get(step.getCheck().getKey()),
                        step.getCheck().hasEquals() ? step.getCheck().getEquals() : null);
    }

    private long sum(Add add) {
        return keys.getOrDefault(add.getKey(), Steps.number(0)).getNumber() + add.getDelta();
    }

    private List<Entry> entries(Scan scan) {
        return keys.entrySet().stream()
                .filter(entry -> entry.getKey().startsWith(scan.getPrefix()))
                .map(entry -> Entry.newBuilder()
                        .setKey(entry.getKey())
                        .setValue(entry.getValue())
                        .build())
                .toList();
    }

    private Stream<SerialState> onlyIf(boolean condition) {
        return condition ? Stream.of(this) : Stream.empty();
    }

    private SerialState with(String key, Value value) {
        NavigableMap<String, Value> next = new TreeMap<>(keys);
        next.compute(key, (same, before) -> value);
        return new SerialState(next, queue);
    }

    private SerialState queued(Value item, boolean present) {
        Set<Value> next = new HashSet<>(queue);
        next.remove(item);
        if (present) {
            next.add(item);
        }
        return new SerialState(keys, next);
    }
}
