package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.beginChild;
import static dev.tactus.simulator.Steps.child;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.endChild;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.parallel;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static dev.tactus.simulator.Steps.timeout;
import static dev.tactus.simulator.Steps.within;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.UnknownFieldSet;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Check;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Retention;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Space;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class BadInputTest {
    private static final Value MEBIBYTE = text("x".repeat(1 << 20));

    private final ClusterDriver driver = new ClusterDriver(Shape.of(1));

    static Stream<Arguments> badRequests() {
        UnknownFieldSet newer = UnknownFieldSet.newBuilder()
                .addField(99, UnknownFieldSet.Field.newBuilder().addVarint(1).build())
                .build();
        return Stream.of(
                Arguments.of(steps(Step.getDefaultInstance()), "steps[1]: the step is empty"),
                Arguments.of(steps(get("")), "steps[1].get: the key is empty"),
                Arguments.of(steps(get("é".repeat(2049))), "the key has 4098 bytes"),
                Arguments.of(steps(put("k", Value.getDefaultInstance())), "the value is missing"),
                Arguments.of(steps(put("k", text("x".repeat((1 << 20) + 1)))), "the value has 1048577 bytes"),
                Arguments.of(
                        steps(Step.newBuilder()
                                .setCheck(Check.newBuilder().setKey("k"))
                                .build()),
                        "set equals or absent"),
                Arguments.of(steps(scan(Scan.newBuilder().setPrefix("a").setEnd("b"))), "but not both"),
                Arguments.of(steps(scan(Scan.newBuilder().setLimit(10_001))), "may be at most 10000"),
                Arguments.of(steps(scan(Scan.newBuilder().setLimit(-1))), "cannot be negative"),
                Arguments.of(steps(endChild()), "no child that begin_child began is open"),
                Arguments.of(steps(child(beginChild())), "steps[1].child: steps[0].begin_child: not allowed"),
                Arguments.of(steps(get("k").toBuilder().setUnknownFields(newer).build()), "field 99 of Step"),
                Arguments.of(
                        steps().setClientRequest(ClientRequest.newBuilder().setUnknownFields(newer)),
                        "field 99 of ClientRequest"),
                Arguments.of(steps().setLease(timeout(Duration.ofMillis(99))), "lease must be from 100 ms"),
                Arguments.of(steps(within(Duration.ZERO, child())), "steps[1].child: timeout must be above zero"),
                Arguments.of(steps(enqueue("", 1)), "the queue's name is empty"),
                Arguments.of(steps(parallel(child(), child(get("")))), "steps[1].parallel: children[1]: steps[0].get"),
                Arguments.of(steps().setTimeout(timeout(Duration.ZERO)), "timeout must be above zero"),
                Arguments.of(steps().setTimeout(timeout(Duration.ofMinutes(11))), "at most 10 min"),
                Arguments.of(steps().setRequestId("r".repeat(257)), "at most 256 bytes"),
                Arguments.of(steps().setSpace("shoop\u001b"), "\"shoop\\u001b\""));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("badRequests")
    void aBadRequestNamesItsCauseAndChangesNothing(RunRequest.Builder bad, String cause) {
        bad.addSteps(0, put("first", 1));
        assertThat(driver.run(bad).failure().getMessage()).contains(cause);

        ClusterDriver.OpenTxn open = driver.begin(put("kept", 1));
        assertThat(driver.run(bad.setTransaction(open.handle)).failure().getMessage())
                .contains(cause);
        open.commit().committed();

        assertThat(Stream.of("first", "kept").map(driver::read)).containsExactly(null, 1L);
    }

    @Test
    void theLargestKeyValueAndTransactionAreAccepted() {
        driver.run(put("k".repeat(4096), MEBIBYTE)).committed();

        Step[] most = IntStream.range(0, 100_000).mapToObj(i -> put("k" + i, i)).toArray(Step[]::new);
        driver.run(most).committed();

        assertThat(driver.read("k99999")).isEqualTo(99_999);
        assertThat(driver.run(steps(most).addSteps(put("more", 1))).failure().getMessage())
                .contains("steps[100000].put", "at most 100000 keys");
    }

    @Test
    void tooManyBytesChildrenOrResultsAreRefused() {
        Step[] large =
                IntStream.range(0, 8).mapToObj(i -> put("k" + i, MEBIBYTE)).toArray(Step[]::new);
        assertThat(driver.run(large).failure().getMessage()).contains("8 MiB");
        assertThat(driver.read("k0")).isNull();

        assertThat(driver.run(Collections.nCopies(10_001, child()).toArray(Step[]::new))
                        .failure()
                        .getMessage())
                .contains("at most 10000 children");

        driver.run(large[0]).committed();
        assertThat(driver.run(Collections.nCopies(9, get("k0")).toArray(Step[]::new))
                        .failure()
                        .getMessage())
                .contains("the results of one request");
    }

    @Test
    void aReadOnlyTransactionCannotWrite() {
        RunRequest.Builder request = steps(optional(delete("k"))).setReadOnly(ReadOnly.getDefaultInstance());

        assertThat(driver.run(request).failure().getMessage()).contains("a read-only transaction cannot write");
    }

    @Test
    void aForgedOrFinishedHandleIsNotFound() {
        ClusterDriver.OpenTxn open = driver.begin();
        open.commit().committed();

        for (String handle : List.of(open.handle, "g1.1." + "A".repeat(22), "nonsense")) {
            assertThat(driver.run(steps().setTransaction(handle)).failure().getReason())
                    .isEqualTo(Reason.REASON_TRANSACTION_UNKNOWN);
        }
    }

    @Test
    void aBadSpaceIsRefusedAndNotCreated() {
        CreateSpaceRequest good =
                CreateSpaceRequest.newBuilder().setName("shop").build();

        assertThat(Stream.of(
                                good.toBuilder().setName("a b"),
                                good.toBuilder().setSegments(257),
                                good.toBuilder().setAlgorithmValue(77),
                                good.toBuilder()
                                        .setRetention(Retention.newBuilder().setAge(timeout(Duration.ofMillis(5)))),
                                good.toBuilder().setReplicas(2),
                                good.toBuilder().setName("default"))
                        .map(request -> driver.create(request).failure().getReason()))
                .containsExactly(
                        Reason.REASON_MALFORMED,
                        Reason.REASON_MALFORMED,
                        Reason.REASON_MALFORMED,
                        Reason.REASON_MALFORMED,
                        Reason.REASON_TOO_FEW_PARTICIPANTS,
                        Reason.REASON_SPACE_EXISTS);
        assertThat(driver.status().getSpacesList()).map(Space::getName).containsExactly("default");
    }

    @Test
    void manyLargeResultsUnderRequestIdsAreRefusedBeforeTheyFillTheHeap() {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 1));
        driver.run(put("k", MEBIBYTE)).committed();

        // Large reads are paced, and the log must not drain meanwhile.
        driver.leader().machine().stallDisk();

        List<ClusterDriver.PendingCall> all = IntStream.range(0, 100)
                .mapToObj(i -> driver.run(steps(get("k")).setRequestId("r" + i)))
                .toList();
        driver.pass(Duration.ofMillis(400));
        driver.leader().machine().resumeDisk();

        assertThat(all.stream().filter(one -> one.reply().hasRun()).count()).isBetween(10L, 40L);
        assertThat(all.get(99).failure().getReason()).isEqualTo(Reason.REASON_OVERLOADED);
        driver.run(steps(get("k")).setRequestId("r99")).committed();
    }

    @Test
    void theAnswersThatOpenTransactionsKeepCountTowardsTheirLimit() {
        driver.run(put("k", MEBIBYTE)).committed();
        for (int i = 0; i < 96; i++) {
            driver.begin(steps(get("k")).setRequestId("r" + i));
        }

        assertThat(driver.run(steps().setKeepOpen(true)).failure().getReason()).isEqualTo(Reason.REASON_OVERLOADED);
    }

    @Test
    void theRangesThatChildrenScanCountTowardsTheRootsLimit() {
        ClusterDriver.OpenTxn root = driver.begin();
        Reply reply = Reply.getDefaultInstance();
        for (int round = 0; round < 4 && !reply.hasFailure(); round++) {
            String prefix = round + "x".repeat(4_000);
            reply = root.send(child(IntStream.range(1_000, 1_400)
                            .mapToObj(i -> scan(prefix + i + "/"))
                            .toArray(Step[]::new)))
                    .reply();
        }

        assertThat(reply.getFailure().getMessage()).contains("8 MiB of keys");
    }
}
