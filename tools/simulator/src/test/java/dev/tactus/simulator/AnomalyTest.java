package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.checkAbsent;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.parallel;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** One suite for every algorithm, between roots and between siblings, within a segment and across segments. */
@ParameterizedClass(name = "{0} among {1} in {2} segments")
@MethodSource("settings")
class AnomalyTest {
    private static final List<Step> X_AND_Y = List.of(put("x", 0), put("y", 0));

    private final ClusterDriver driver;
    private final InterleavingChecker.Relation relation;

    AnomalyTest(Algorithm algorithm, InterleavingChecker.Relation relation, int segments) {
        this.driver = ClusterDriver.of(algorithm, segments);
        this.relation = relation;
        assertThat(driver.ownerOf("x").equals(driver.ownerOf("y"))).isEqualTo(segments == 1);
    }

    static Stream<Arguments> settings() {
        return ClusterDriver.algorithms()
                .flatMap(algorithm -> Stream.of(InterleavingChecker.Relation.values())
                        .flatMap(relation ->
                                Stream.of(1, 3).map(segments -> Arguments.of(algorithm, relation, segments))));
    }

    @Test
    void noDirtyWrite() {
        everyInterleaving(List.of(put("x", 1), put("y", 1)), List.of(put("y", 2), put("x", 2)));
    }

    @Test
    void noAbortedRead() {
        everyInterleaving(List.of(put("x", 1), abort()), List.of(get("x"), get("x")));
    }

    @Test
    void noIntermediateRead() {
        everyInterleaving(List.of(put("x", 1), put("x", 2)), List.of(get("x"), get("x")));
    }

    @Test
    void noCircularFlow() {
        everyInterleaving(List.of(put("x", 1), get("y")), List.of(put("y", 2), get("x")));
    }

    @Test
    void noLostUpdate() {
        everyInterleaving(List.of(get("x"), put("x", 1)), List.of(get("x"), put("x", 2)));
    }

    /** The reader aborts at the end, so this also shows that a transaction that never commits sees no mixed view. */
    @Test
    void noReadSkew() {
        everyInterleaving(List.of(put("x", 1), put("y", 1)), List.of(get("x"), get("y"), abort()));
    }

    @Test
    void noWriteSkew() {
        everyInterleaving(List.of(get("x"), put("y", 1)), List.of(get("y"), put("x", 2)));
    }

    @Test
    void noPhantom() {
        everyInterleaving(List.of(scan("p/"), put("p/1", 1)), List.of(scan("p/"), put("p/2", 2)));
    }

    @Test
    void noStaleReadAfterACommit() {
        everyInterleaving(List.of(put("x", 1)), List.of(get("x")));
    }

    @Test
    void aFallbackIsSerializableWithARestock() {
        everyInterleaving(List.of(optional(add("x", -1, 0)), put("y", 1)), List.of(get("y"), add("x", 5)));
    }

    @Test
    void anEmptyQueueIsARead() {
        everyInterleaving(
                List.of(dequeue(InterleavingChecker.QUEUE), put("x", 1)),
                List.of(get("x"), enqueue(InterleavingChecker.QUEUE, 7)));
    }

    @Test
    void anOrphanGetsAnErrorRatherThanAMixedView() {
        driver.run(steps().addAllSteps(X_AND_Y)).committed();
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.OpenTxn parent = relation == InterleavingChecker.Relation.ROOTS ? root : root.fork();
        ClusterDriver.OpenTxn orphan = parent.fork(get("x"));
        parent.commit(abort()).response();
        driver.run(steps(put("x", 1), put("y", 1))
                        .setParent(relation == InterleavingChecker.Relation.ROOTS ? "" : root.handle))
                .committed();

        assertThat(orphan.send(get("y")).reason()).isEqualTo(Reason.REASON_ORPHANED);
    }

    @Test
    @Tag("long")
    void threeRandomTreesInRandomTurnsAreSerializable() {
        Random random = new Random(1);
        int races = Integer.getInteger("tactus.races", 100);
        long committed = 0;
        for (int race = 0; race < races; race++) {
            int[] values = {10};
            List<List<Step>> programs = Stream.generate(() -> randomSteps(random, 0, values))
                    .limit(3)
                    .toList();
            List<Integer> turns = new ArrayList<>();
            IntStream.range(0, 3)
                    .forEach(i ->
                            turns.addAll(Collections.nCopies(programs.get(i).size() + 1, i)));
            Collections.shuffle(turns, random);
            committed += InterleavingChecker.run(
                    driver,
                    relation,
                    List.of(put("x", random.nextInt(8)), enqueue(InterleavingChecker.QUEUE, 1)),
                    programs,
                    turns);
        }
        assertThat(committed).isGreaterThan(races);
    }

    private void everyInterleaving(List<Step> one, List<Step> other) {
        int length = one.size() + other.size() + 2;
        long committed = 0;
        for (int mask = 0; mask < 1 << length; mask++) {
            if (Integer.bitCount(mask) == other.size() + 1) {
                int bits = mask;
                committed += InterleavingChecker.run(
                        driver,
                        relation,
                        X_AND_Y,
                        List.of(one, other),
                        IntStream.range(0, length).mapToObj(i -> bits >> i & 1).toList());
            }
        }
        assertThat(committed).isPositive();
    }

    private static List<Step> randomSteps(Random random, int depth, int[] values) {
        return Stream.generate(() -> randomStep(random, depth, values))
                .limit(1L + random.nextInt(3))
                .toList();
    }

    private static Step randomStep(Random random, int depth, int[] values) {
        String key = random.nextInt(3) == 0 ? "y" : "x";
        Supplier<Step> child =
                () -> optional(randomSteps(random, depth + 1, values).toArray(Step[]::new));
        return switch (random.nextInt(depth < 2 ? 18 : 14)) {
            case 0, 1 -> get(key);
            case 2 -> getForUpdate(key);
            case 3, 4 -> put(key, values[0]++);
            case 5 -> delete(key);
            case 6 -> scan("");
            case 7, 8, 9 -> add(key, -1L - random.nextInt(3), 0);
            case 10 -> add(key, 2);
            case 11 -> enqueue(InterleavingChecker.QUEUE, values[0]++);
            case 12 -> dequeue(InterleavingChecker.QUEUE);
            case 13 ->
                depth == 0 ? dequeue(InterleavingChecker.QUEUE) : random.nextBoolean() ? abort() : checkAbsent(key);
            case 14, 15 -> child.get();
            default -> parallel(child.get(), child.get());
        };
    }
}
