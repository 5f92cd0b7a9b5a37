package dev.tactus.node.loop;

import static dev.tactus.node.RawClient.next;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.tactus.clock.Loop;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class NettyLoopTest {
    private final FailStop failStop = new FailStop();
    private final NettyLoop loop = new NettyLoop("test", failStop);
    private final BlockingQueue<String> events = new LinkedBlockingQueue<>();

    @AfterEach
    void close() {
        loop.close();
    }

    @Test
    void anUrgentTaskPassesThoseThatAreQueuedButNeverRunsWithinAnother() throws InterruptedException {
        loop.execute(() -> {
            loop.execute(() -> events.add("soft"));
            loop.urgent().execute(() -> events.add("hard"));
            loop.runNow(() -> events.add("nested"));
        });
        assertThat(List.of(next(events), next(events), next(events))).containsExactly("nested", "hard", "soft");
    }

    @Test
    void aTaskQueuedOnTheLoopRunsAfterTheCurrentOne() throws InterruptedException {
        loop.execute(() -> {
            loop.execute(() -> events.add("inner"));
            events.add("outer");
        });
        assertThat(List.of(next(events), next(events))).containsExactly("outer", "inner");
    }

    @Test
    void aTimerThatIsDueCanStillBeCancelled() throws InterruptedException {
        loop.execute(() -> {
            List<Loop.Timer> due = new ArrayList<>();
            loop.schedule(0, () -> due.get(0).cancel());
            due.add(loop.schedule(0, () -> events.add("cancelled")));
            loop.schedule(MILLISECONDS.toNanos(5), () -> events.add("kept"));
        });
        assertThat(next(events)).isEqualTo("kept");
    }

    @Test
    void aTaskThatKeepsQueueingItselfDoesNotStarveTimers() throws InterruptedException {
        loop.execute(() -> {
            loop.schedule(MILLISECONDS.toNanos(5), () -> events.add("timer"));
            spin();
        });
        assertThat(next(events)).isEqualTo("timer");
    }

    @Test
    void aLongTaskIsFollowedByALookAtSocketsAndTimers() throws InterruptedException {
        loop.execute(() -> {
            loop.execute(() -> events.add("queued"));
            loop.schedule(0, () -> events.add("timer"));
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(2));
        });
        assertThat(List.of(next(events), next(events))).containsExactly("timer", "queued");
    }

    @Test
    void nothingRunsAfterATaskHasThrown() {
        RuntimeException broken = new IllegalStateException("broken");
        loop.execute(() -> loop.schedule(0, () -> {
            loop.execute(() -> events.add("loop"));
            throw broken;
        }));
        assertThat(failStop.failure()).succeedsWithin(Duration.ofMinutes(1)).isSameAs(broken);
        try (WorkerThread worker = new WorkerThread("test", failStop)) {
            worker.execute(() -> events.add("worker"));
        }
        loop.close();
        assertThat(events).isEmpty();
    }

    @Test
    void aClosedLoopDropsTasksQuietly() {
        loop.close();
        loop.execute(() -> events.add("late"));
        assertThat(events).isEmpty();
    }

    private void spin() {
        loop.execute(this::spin);
    }
}
