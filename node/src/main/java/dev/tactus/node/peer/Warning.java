package dev.tactus.node.peer;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A warning that any amount of traffic logs at most once in ten seconds. */
final class Warning {
    private static final Logger LOG = LoggerFactory.getLogger(Warning.class.getPackageName());
    private static final long PAUSE_NANOS = Duration.ofSeconds(10).toNanos();

    private final AtomicLong quietUntil = new AtomicLong(System.nanoTime());

    void log(Supplier<String> message) {
        long now = System.nanoTime();
        long until = quietUntil.get();
        if (now - until >= 0 && quietUntil.compareAndSet(until, now + PAUSE_NANOS)) {
            LOG.warn("{}", message.get());
        }
    }
}
