package dev.tactus.bench.driver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class LoadDriverTest {
    private final IllegalStateException broken = new IllegalStateException("broken");

    @Test
    void anUnexpectedExceptionCutsTheMeasurementShortAndIsThrownOnce() {
        assertThatThrownBy(() -> {
                    try (LoadDriver driver = new LoadDriver().start(2, Pacing.NONE, client -> {
                        throw broken;
                    })) {
                        driver.measure(Duration.ofHours(1));
                    }
                })
                .isSameAs(broken);
    }

    @Test
    void stoppingWaitsForTheTransactionsUnderWayAndClosingReportsTheirFailure() {
        CompletableFuture<Boolean> transaction = new CompletableFuture<>();
        LoadDriver driver = new LoadDriver().startAsync(1, () -> transaction);

        CompletableFuture<Void> stopped = driver.stop();
        assertThat(stopped).isNotDone();
        transaction.completeExceptionally(broken);

        assertThat(stopped).isDone();
        assertThatThrownBy(driver::close).isSameAs(broken);
    }

    @Test
    void onlyTheTransactionsThatSaySoAreCounted() throws InterruptedException {
        AtomicInteger runs = new AtomicInteger();
        CountDownLatch ten = new CountDownLatch(10);
        LoadDriver driver = new LoadDriver().start(1, Pacing.NONE, client -> {
            ten.countDown();
            return runs.incrementAndGet() <= 3;
        });

        ten.await();
        driver.close();

        assertThat(driver.meter().read().commits()).isEqualTo(3);
    }
}
