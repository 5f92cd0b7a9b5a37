package dev.tactus.simulator;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.Committed;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.WatchSpec;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class SdkCommitPointTest {
    private final SdkFixture sdk = new SdkFixture(1);
    private final ClusterDriver driver = sdk.driver;

    @Test
    void readingAtOrWatchingAfterACommitGoesByItsPlaceInTheSerialOrder() {
        driver.use(CreateSpaceRequest.newBuilder().setName("ordered").setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP));
        Space space = sdk.tactus.space("ordered");
        CompletableFuture<Boolean> laterHasCommitted = new CompletableFuture<>();
        var committing = space.commitAsync(
                tx -> tx.get("a").thenCompose(unused -> laterHasCommitted).thenRun(() -> tx.put("a", 1)));
        driver.pass(Duration.ofMillis(500));
        driver.run(Steps.put("b", 1)).committed();
        laterHasCommitted.complete(true);
        Committed<?> first = sdk.await(committing);

        List<String> following = new ArrayList<>();
        space.watchAsync(WatchSpec.prefix("").after(first), update -> {
            update.transactions()
                    .forEach(set -> following.add(set.changes().get(0).key()));
            return completedFuture(true);
        });
        driver.pass(Duration.ofSeconds(1));

        assertThat(first.snapshotTime()).isBefore(first.time());
        assertThat(sdk.await(space.getAsync(Options.defaults().at(first), Key.number("a"))))
                .contains(1L);
        assertThat(sdk.await(space.getAsync(Options.defaults().at(first), Key.number("b"))))
                .isEmpty();
        assertThat(following).containsExactly("b");
    }
}
