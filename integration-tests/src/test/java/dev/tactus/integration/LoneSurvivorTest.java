package dev.tactus.integration;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.Cursor;
import dev.tactus.Entry;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.TooStaleException;
import dev.tactus.Value;
import dev.tactus.View;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Three real processes, of which two are killed. */
@Timeout(300)
@Tag("long")
class LoneSurvivorTest {
    private static final Key<Long> A = Key.number("a");
    private static final Key<Long> B = Key.number("b");
    private static final Options PATIENT = Options.within(ofMinutes(2));

    @Test
    void oneFollowerGoesOnServingEveryKindOfSnapshot() throws IOException {
        try (LocalCluster cluster = LocalCluster.builder()
                        .jvmFlags("-XX:TieredStopAtLevel=1")
                        .start();
                Tactus tactus = Tactus.connect(cluster.addresses().split(",", -1))) {
            Space space = tactus.space("default");
            Instant first = write(space, 1);
            Cursor cursor = space.cursor(Scan.all().limit(1));
            assertThat(cursor.nextPage()).containsExactly(new Entry("a", Value.of(1)));
            Instant second = write(space, 2);

            LocalNode leader = cluster.leader();
            LocalNode survivor = cluster.nodes().stream()
                    .filter(node -> !node.equals(leader))
                    .findFirst()
                    .orElseThrow();
            try (Tactus direct = Tactus.connect(survivor.address())) {
                // This waits for the survivor to have the commit.
                try (View view = direct.space("default").view("")) {
                    view.await(second, ofMinutes(1));
                }
            }
            cluster.nodes().stream().filter(node -> !node.equals(survivor)).forEach(LocalNode::kill);

            assertThatThrownBy(() -> space.get(Options.within(ofMillis(300)), A))
                    .isInstanceOf(TactusException.class);
            assertThatThrownBy(() -> space.get(PATIENT.maxStaleness(ofMillis(100)), A))
                    .isInstanceOf(TooStaleException.class);
            assertThat(space.get(PATIENT.maxStaleness(ofMinutes(5)), A)).contains(2L);
            assertThat(space.get(PATIENT.at(first), A)).contains(1L);
            long total = space.read(
                    PATIENT.afterOwnCommits(),
                    tx -> tx.get(A).orElseThrow() + tx.get(B).orElseThrow());
            assertThat(total).isEqualTo(4);
            assertThat(cursor.stream()).containsExactly(new Entry("b", Value.of(1)));
            assertThat(space.history("a").versions()).hasSize(2);
            try (View view = space.view("")) {
                assertThat(view.state().get(B)).contains(2L);
            }
            CompletableFuture<Instant> changed = new CompletableFuture<>();
            Watch watch = space.watch(
                    WatchSpec.prefix("").after(first),
                    update -> update.transactions().forEach(transaction -> changed.complete(transaction.time())));
            assertThat(changed).succeedsWithin(ofMinutes(1)).isEqualTo(second);
            watch.close();
            cluster.requireNoCrashes();
        }
    }

    private static Instant write(Space space, long value) {
        return space.commit(PATIENT, tx -> {
                    List.of(A, B).forEach(key -> tx.put(key, value));
                    return true;
                })
                .time();
    }
}
