package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.storage.LogDirectory;
import dev.tactus.multicast.ratis.storage.LogFileFaults;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.ratis.util.function.CheckedRunnable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Files that are lost, cut, zeroed, flipped or replaced by older copies while their node is down. */
class FileDamageTest extends RatisTestBase {
    @Test
    @Tag("long")
    void commitsSurviveTheLossOfOneOfTheirTwoCopies() throws IOException {
        form(LogDriver.THREE);
        String away = nodes.others(nodes.leader()).get(0);
        nodes.stop(away);
        List<OrderedLog.Entry> log = nodes.commit(100, 10);
        String whole = nodes.leader();
        String damaged = nodes.others(whole).get(0);
        nodes.stopAll();
        Files.write(openSegment(damaged), new byte[0]);

        nodes.start(List.of(damaged, away));
        cluster.outlastElection();
        assertThat(nodes.heard(damaged).lastElected() + nodes.heard(away).lastElected())
                .isZero();
        nodes.start(whole);
        nodes.expectEverywhere(log);
        cluster.awaitMembers();
    }

    @Test
    void aLoneNodeNoticesEveryCutOfItsLog() throws IOException {
        form(LogDriver.ONE);
        nodes.stop("n1");
        byte[] whole = Files.readAllBytes(openSegment("n1"));
        for (int length = 0; length < whole.length; length++) {
            Path segment = openSegment("n1");
            Files.delete(segment);
            Files.write(segment, Arrays.copyOf(whole, length));
            assertThatThrownBy(() -> LogDirectory.open(cluster.settings("n1")).close(), "cut at %d", length)
                    .hasMessageContainingAll("is damaged", "tactus recover");
        }
    }

    @Test
    void aVoteThatWasChangedOrForgottenIsDamage() throws IOException {
        form(LogDriver.ONE);
        nodes.stop("n1");
        Path meta = cluster.files("n1", "raft-meta").get(0);
        for (String text : List.of("term=0\nvotedFor=n1\n", "term=1\nvotedFor=n3\n", "term=1\nvotedFor=\n")) {
            Files.writeString(meta, text);
            assertThatThrownBy(() -> nodes.start("n1")).hasMessageContaining("has lost the term or the vote");
        }
    }

    @Test
    @Tag("long")
    void anOlderStandingDoesNotMakeAMemberOfANodeThatIsCatchingUp() throws IOException {
        form(LogDriver.THREE);
        nodes.stopAll();
        Path standing = root.resolve("n1/standing");
        byte[] member = Files.readAllBytes(standing);
        LogFileFaults.corrupt(openSegment("n1"));
        nodes.start("n1");
        nodes.stop("n1");
        Files.write(standing, member);
        nodes.start("n1");
        assertThat(cluster.standing("n1").getState()).isEqualTo(State.STATE_LOST);
    }

    @Test
    @Tag("long")
    void aLoneNodeHasEveryCommitOrRefusesAndLeavesItsFilesAloneWhateverHappensToAnyOneOfThem() throws IOException {
        form(LogDriver.ONE);
        nodes.compact("n1", nodes.heard("n1").position());
        nodes.commit(1, 100);
        nodes.stop("n1");
        Map<Path, byte[]> older = copyOf("n1");
        nodes.start("n1");
        nodes.commit(2, 600_000);
        nodes.compact("n1", nodes.heard("n1").position());
        nodes.commit(2, 600_000);
        List<OrderedLog.Entry> log = nodes.commit(3, 100);
        nodes.stop("n1");
        Map<Path, byte[]> latest = copyOf("n1");

        int refusals = 0;
        for (Path file : latest.keySet()) {
            for (var damage : damages(file, latest.get(file), older).entrySet()) {
                putBack("n1", latest);
                damage.getValue().run();
                String what = file.getFileName() + " " + damage.getKey();
                Map<Path, String> before = disks();
                try {
                    nodes.start("n1");
                } catch (UncheckedIOException refused) {
                    refusals++;
                    assertThat(refused).as(what).hasMessageContainingAll("is damaged", "tactus recover");
                    assertThat(disks()).as(what).isEqualTo(before);
                    continue;
                }
                assertThat(nodes.commit(1, 10).containsAll(log)).as(what).isTrue();
                nodes.stop("n1");
            }
        }
        assertThat(refusals).isPositive();
    }

    private static Map<String, CheckedRunnable<IOException>> damages(Path file, byte[] bytes, Map<Path, byte[]> older) {
        Map<String, CheckedRunnable<IOException>> damages = new LinkedHashMap<>();
        if (file.toString().endsWith("lock")) {
            return damages;
        }
        damages.put("deleted", () -> Files.delete(file));
        for (int at : new int[] {0, 10, bytes.length / 2, bytes.length - 2}) {
            damages.put("cut at " + at, () -> Files.write(file, Arrays.copyOf(bytes, at)));
            damages.put(
                    "zeroed from " + at,
                    () -> Files.write(file, Arrays.copyOf(Arrays.copyOf(bytes, at), bytes.length)));
            damages.put("flipped at " + at, () -> {
                byte[] flipped = bytes.clone();
                flipped[at] ^= 2;
                Files.write(file, flipped);
            });
        }
        older.forEach((path, content) -> {
            if (kind(path).equals(kind(file))) {
                damages.put("with the content of the older " + path.getFileName(), () -> Files.write(file, content));
            }
        });
        return damages;
    }

    private static String kind(Path file) {
        return file.getFileName().toString().replaceAll("inprogress_|[-_\\d]", "");
    }

    @Test
    @Tag("long")
    void aLeaderThatFindsItsSnapshotDamagedStopsRatherThanSendItForEver() throws Exception {
        form(LogDriver.THREE);
        String lagging = nodes.others(nodes.leader()).get(0);
        nodes.stop(lagging);
        nodes.commit(3, 600_000);
        String leader = nodes.leader();
        nodes.compact(leader, nodes.heard(leader).position());
        cluster.await("the purge", () -> cluster.files(leader, "log_").size() == 1);
        LogFileFaults.corrupt(cluster.files(leader, "snapshot").get(0));
        nodes.start(lagging);
        assertThat(cluster.awaitDeath()).hasMessageContainingAll("fails its checksum", "start the node again");
    }
}
