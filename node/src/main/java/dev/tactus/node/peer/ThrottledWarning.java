package dev.tactus.node.peer;

import dev.tactus.clock.RateLimit;
import java.time.Duration;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A warning that is logged at most once in ten seconds. */
final class ThrottledWarning {
    private static final Logger LOG = LoggerFactory.getLogger(ThrottledWarning.class.getPackageName());

    private final RateLimit limit = new RateLimit(Duration.ofSeconds(10), System.nanoTime());

    void log(Supplier<String> message) {
        if (limit.tryAcquire(System.nanoTime())) {
            LOG.warn("{}", message.get());
        }
    }
}
