package dev.tactus.multicast.ratis.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Loop;
import dev.tactus.multicast.RecordingListener;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class LogEventQueueTest {
    @Test
    void aLongReplayWaitsForTheListenerAndPutsOneTaskOnTheLoop() throws InterruptedException {
        int count = 3 * LogEventQueue.MAX_BATCHES;
        BlockingQueue<Runnable> tasks = new LinkedBlockingQueue<>();
        Loop loop = new Loop() {
            @Override
            public void execute(Runnable task) {
                tasks.add(task);
            }

            @Override
            public Timer schedule(long delayNanos, Runnable task) {
                throw new AssertionError("the feed sets no timer");
            }
        };
        LogEventQueue events = new LogEventQueue(loop, new LogLifecycle("n1", failure -> {}));
        RecordingListener heard = new RecordingListener();
        events.start(heard);
        AtomicInteger fed = new AtomicInteger();
        Thread replay = new Thread(new FutureTask<>(() -> {
            for (int i = 1; i <= count; i++) {
                events.committed(i, RecordingListener.batch(1, i, 1), 1);
                fed.set(i);
            }
            return count;
        }));

        replay.start();
        while (replay.isAlive() && replay.getState() != Thread.State.TIMED_WAITING) {
            replay.join(1);
        }

        assertThat(fed).hasValue(LogEventQueue.MAX_BATCHES);
        while (heard.position() < count) {
            assertThat(tasks).hasSizeLessThanOrEqualTo(1);
            tasks.poll(1, TimeUnit.MINUTES).run();
        }
    }
}
