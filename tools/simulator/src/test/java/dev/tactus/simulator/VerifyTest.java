package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.retaining;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.tactus.gateway.verify.BackgroundVerifier.Findings;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Grant;
import dev.tactus.participant.store.RowStore;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Step;
import dev.tactus.v1.VerifyReplicasRequest;
import dev.tactus.v1.VerifyReplicasResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class VerifyTest {
    private final ClusterDriver driver = new ClusterDriver(Shape.of(3));

    @ParameterizedTest
    @ValueSource(strings = {"missing", "changed", "at another time"})
    void oneWrongRowAmongManyPagesIsFoundWithItsKeyAndNode(String harm) {
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setSegments(1));
        write(5_000, i -> put("k%04d".formatted(i), i));
        assertThat(verify()).hasSize(3).noneMatch(VerifyReplicasResponse::hasDifference);
        assertThat(keys(verify())).isEqualTo(5_000);

        tamper(driver.cluster.node("n2"), 4_321, harm);

        List<VerifyReplicasResponse> pages = verify();
        VerifyReplicasResponse last = pages.get(pages.size() - 1);
        assertThat(last.getSpace()).isEqualTo("space");
        assertThat(last.getDifference().getKey()).isEqualTo("k4321");
        var versions = last.getDifference().getVersionsMap();
        assertThat(versions.get("n1")).isEqualTo(versions.get("n3")).isNotEqualTo(versions.get("n2"));
    }

    @Test
    void anItemThatOneReplicaOfAQueueLacksIsFound() {
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setSegments(1));
        write(3, i -> enqueue("jobs", i));

        tamper(driver.cluster.node("n3"), 2, "missing");

        assertThat(verify().get(0).getDifference()).satisfies(difference -> {
            assertThat(difference.getKey()).isEqualTo("jobs");
            assertThat(difference.getQueue()).isTrue();
            assertThat(difference.getVersionsMap()).containsEntry("n3", "nothing");
        });
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void replicasAgreeThroughWritesFoldsSweepsTrimsMovesAndFailovers(Algorithm algorithm) {
        driver.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setAlgorithm(algorithm)
                .setSegments(4)
                .setRetention(retaining(Duration.ofSeconds(1)).setVersions(1)));
        Random random = new Random(1);
        List<VerifyReplicasResponse> pages = new ArrayList<>();
        for (int round = 0; round < 150; round++) {
            if (round == 40) {
                driver.cluster.join();
            } else if (round == 90) {
                driver.leader().crash();
                driver.cluster.start();
                driver.settle();
            }
            for (int i = 0; i < 4; i++) {
                driver.run(add("counter", 1), put("k" + random.nextInt(9), round), delete("k" + random.nextInt(9)));
                driver.run(random.nextInt(3) == 0 ? dequeue("q") : enqueue("q", round));
            }
            pages.addAll(verify());
            driver.pass(Duration.ofMillis(random.nextInt(100)));
        }

        assertThat(pages).noneMatch(VerifyReplicasResponse::hasDifference);
        assertThat(pages.stream().filter(page -> page.getComparedCount() >= 3)).hasSizeGreaterThan(580);
        assertThat(pages).anyMatch(page -> page.getComparedList().contains("n4"));
    }

    @Test
    void aReplicaThatIsDownOrCutOffFromTheLogIsNamedAndTheOthersAreCompared() {
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setSegments(1));
        SimulatedNode follower = driver.follower();
        driver.cluster.lose(envelope -> envelope.hasFrame() && envelope.getTo().equals(follower.id()));
        driver.pass(Duration.ofSeconds(2));
        assertUncompared(follower, "behind");

        follower.crash();
        assertUncompared(follower, "does not answer");
    }

    @Test
    void onlyDigestsTravelWhileReplicasAgree() {
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setSegments(1));
        write(1_000, i -> put("k" + i, i));
        List<Envelope> answers = new ArrayList<>();
        driver.cluster.lose(envelope -> envelope.hasSnapshotAnswer() && !answers.add(envelope));

        assertThat(keys(verify())).isEqualTo(1_000);
        assertThat(answers).isNotEmpty().allMatch(answer -> answer.getSerializedSize() < 200);
    }

    @Test
    void theLeaderFindsADifferenceInTheBackgroundAndForgetsItOnceTheReplicaIsRebuilt() {
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setSegments(1));
        write(10, i -> put("k" + i, i));
        assertThat(nextPass().differing()).isZero();
        SimulatedNode follower = driver.follower();

        tamper(follower, 3, "changed");
        assertThat(nextPass().differing()).isEqualTo(1);
        follower.wipe();
        assertThat(nextPass())
                .extracting(Findings::differing, Findings::uncompared)
                .containsExactly(1, 9);
        follower.start();
        driver.settle();

        assertThat(nextPass())
                .extracting(Findings::differing, Findings::uncompared)
                .containsExactly(0, 0);
    }

    @Test
    void badRequestsAndCallersWithoutAdminOnAllSpacesAreRefused() {
        VerifyReplicasRequest.Builder all = VerifyReplicasRequest.newBuilder();
        Grant writer = Grant.newBuilder().addWrite("*").addAdmin("default").build();
        assertThat(driver.call(
                                driver.leader(),
                                Call.newBuilder().setGrant(writer).setVerifyReplicas(all))
                        .reason())
                .isEqualTo(Reason.REASON_RIGHT_MISSING);
        assertThat(page(all.clone().setSpace("absent")).reason()).isEqualTo(Reason.REASON_SPACE_UNKNOWN);
        for (String token : List.of(
                "00", "010000006300000000", "010000000100000063", "0100000001ffffffff", "010000000100000000ff")) {
            assertThat(page(all.clone().setResumeFrom(ByteString.fromHex(token)))
                            .reason())
                    .as(token)
                    .isEqualTo(Reason.REASON_MALFORMED);
        }
    }

    private void assertUncompared(SimulatedNode node, String cause) {
        VerifyReplicasResponse page = verify().get(0);
        assertThat(page.getComparedCount()).isEqualTo(2);
        assertThat(page.getUncomparedList()).singleElement().satisfies(replica -> {
            assertThat(replica.getNode()).isEqualTo(node.id());
            assertThat(replica.getCause()).contains(cause);
            assertThat(replica.getSurplus()).isFalse();
        });
    }

    private Findings nextPass() {
        SimulatedNode leader = driver.leader();
        long passes = leader.gateway().verification().passes();
        driver.await("a pass", () -> leader.gateway().verification().passes() > passes);
        return leader.gateway().verification();
    }

    private void write(int count, IntFunction<Step> step) {
        for (int from = 0; from < count; from += 500) {
            driver.run(IntStream.range(from, Math.min(count, from + 500))
                            .mapToObj(step)
                            .toArray(Step[]::new))
                    .committed();
        }
        driver.pass(Duration.ofMillis(600));
    }

    /** Harms one of the rows of the second space. */
    private static void tamper(SimulatedNode node, int index, String harm) {
        byte[] start = {1, 0, 0, 0, 2};
        try (RowStore.Cursor cursor = node.rows().cursor(start, new byte[] {2})) {
            assertThat(cursor.seek(start)).isTrue();
            for (int i = 0; i < index; i++) {
                assertThat(cursor.next()).isTrue();
            }
            byte[] row = cursor.key();
            List<RowStore.Change> changes = new ArrayList<>(List.of(new RowStore.Change.Delete(row.clone())));
            if (harm.equals("changed")) {
                changes.add(new RowStore.Change.Put(row, Steps.number(-1).toByteArray()));
            } else if (harm.equals("at another time")) {
                row[row.length - 1] ^= 1;
                changes.add(new RowStore.Change.Put(row, cursor.value()));
            }
            node.rows().write(changes);
        }
    }

    private List<VerifyReplicasResponse> verify() {
        List<VerifyReplicasResponse> pages = new ArrayList<>();
        VerifyReplicasRequest.Builder request =
                VerifyReplicasRequest.newBuilder().setSpace("space");
        do {
            ClusterDriver.PendingCall page = page(request);
            assertThat(page.reply().getFailure().getMessage()).isEmpty();
            pages.add(page.reply().getVerifyReplicas());
            request.setResumeFrom(page.reply().getVerifyReplicas().getResumeFrom());
        } while (!request.getResumeFrom().isEmpty());
        return pages;
    }

    private ClusterDriver.PendingCall page(VerifyReplicasRequest.Builder request) {
        return driver.call(driver.leader(), Call.newBuilder().setVerifyReplicas(request));
    }

    private static long keys(List<VerifyReplicasResponse> pages) {
        return pages.stream().mapToLong(VerifyReplicasResponse::getKeys).sum();
    }
}
