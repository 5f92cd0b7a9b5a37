package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.check;
import static dev.tactus.simulator.Steps.checkAbsent;
import static dev.tactus.simulator.Steps.child;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Check;
import dev.tactus.v1.Child;
import dev.tactus.v1.Entry;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Scan;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** Random requests of one client, each compared with what a sorted map would answer. */
class ModelTest {
    private static final List<String> KEYS = List.of("a", "a/1", "a/2", "a/3", "b", "b/1", "é", "\uffff");

    /** Leaves a block of steps, as a failed check or an abort does. */
    private static final class Stop extends Exception {
        final boolean failed;

        Stop(boolean failed) {
            this.failed = failed;
        }
    }

    @Property(seed = "1", tries = 40)
    void theClusterAnswersAsTheModelDoes(@ForAll long seed) {
        Random random = new Random(seed);
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 4), seed);
        NavigableMap<String, Value> model = new TreeMap<>();
        for (int i = 0; i < 40; i++) {
            List<Step> steps = randomSteps(random, 0);
            Reply reply = driver.run(steps().addAllSteps(steps)).reply();

            NavigableMap<String, Value> draft = new TreeMap<>(model);
            List<String> seen = new ArrayList<>();
            try {
                run(steps, draft, seen);
                model = draft;
                assertThat(reply.getRun().getState()).isEqualTo(State.STATE_COMMITTED);
                assertThat(seen(reply.getRun().getResultsList())).isEqualTo(seen);
            } catch (Stop stop) {
                assertThat(reply.getFailure().getReason() == Reason.REASON_CHECK_FAILED)
                        .isEqualTo(stop.failed);
                assertThat(reply.getRun().getState() == State.STATE_ABORTED).isEqualTo(!stop.failed);
            }
        }
    }

    private static List<Step> randomSteps(Random random, int depth) {
        return Stream.generate(() -> randomStep(random, depth))
                .limit(random.nextInt(6))
                .toList();
    }

    private static Step randomStep(Random random, int depth) {
        String key = KEYS.get(random.nextInt(KEYS.size()));
        return switch (random.nextInt(depth < 3 ? 22 : 16)) {
            case 0, 1, 2 -> get(key);
            case 3, 4, 5, 6, 7 -> put(key, random.nextInt(2));
            case 8, 9 -> delete(key);
            case 10 -> random.nextBoolean() ? check(key, 1) : checkAbsent(key);
            case 11 -> random.nextInt(3) == 0 ? abort() : get(key);
            case 12, 13, 14, 15 -> {
                Scan.Builder scan =
                        Scan.newBuilder().setLimit(1 + random.nextInt(5)).setReverse(random.nextBoolean());
                switch (random.nextInt(5)) {
                    case 0 -> scan.setPrefix(key);
                    case 1 -> scan.setStart(key).setEnd(KEYS.get(random.nextInt(KEYS.size())));
                    case 2 -> scan.setAfter(key);
                    default -> {}
                }
                yield scan(scan);
            }
            case 16 -> child(randomSteps(random, depth + 1).toArray(Step[]::new));
            default -> optional(randomSteps(random, depth + 1).toArray(Step[]::new));
        };
    }

    private static void run(List<Step> steps, NavigableMap<String, Value> state, List<String> seen) throws Stop {
        for (Step step : steps) {
            switch (step.getKindCase()) {
                case GET -> seen.add(String.valueOf(state.get(step.getGet().getKey())));
                case PUT -> state.put(step.getPut().getKey(), step.getPut().getValue());
                case DELETE -> state.remove(step.getDelete().getKey());
                case CHECK -> {
                    Check check = step.getCheck();
                    if (!Objects.equals(state.get(check.getKey()), check.hasEquals() ? check.getEquals() : null)) {
                        throw new Stop(true);
                    }
                }
                case SCAN -> seen.add(entries(step.getScan(), state).toString());
                case CHILD -> runChild(step.getChild(), state, seen);
                default -> throw new Stop(false);
            }
        }
    }

    private static void runChild(Child child, NavigableMap<String, Value> state, List<String> seen) throws Stop {
        NavigableMap<String, Value> draft = new TreeMap<>(state);
        List<String> inside = new ArrayList<>();
        try {
            run(child.getStepsList(), draft, inside);
            state.clear();
            state.putAll(draft);
            seen.addAll(inside);
        } catch (Stop stop) {
            if (!child.getOptional()) {
                throw stop;
            }
            seen.add("rolled back");
        }
    }

    private static List<Entry> entries(Scan scan, NavigableMap<String, Value> state) {
        int direction = scan.getReverse() ? -1 : 1;
        return (scan.getReverse() ? state.descendingKeySet() : state.keySet())
                .stream()
                        .filter(key -> key.startsWith(scan.getPrefix()) && key.compareTo(scan.getStart()) >= 0)
                        .filter(key -> scan.getEnd().isEmpty() || key.compareTo(scan.getEnd()) < 0)
                        .filter(key -> scan.getAfter().isEmpty() || key.compareTo(scan.getAfter()) * direction > 0)
                        .limit(scan.getLimit())
                        .map(key -> Entry.newBuilder()
                                .setKey(key)
                                .setValue(state.get(key))
                                .build())
                        .toList();
    }

    private static List<String> seen(List<StepResult> results) {
        List<String> seen = new ArrayList<>();
        for (StepResult result : results) {
            if (result.hasGet()) {
                seen.add(result.getGet().hasValue() ? result.getGet().getValue().toString() : "null");
            } else if (result.hasScan()) {
                seen.add(result.getScan().getEntriesList().toString());
            } else if (result.getChild().getState() == State.STATE_ABORTED) {
                seen.add("rolled back");
            } else {
                seen.addAll(seen(result.getChild().getResultsList()));
            }
        }
        return seen;
    }
}
