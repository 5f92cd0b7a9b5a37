package dev.tactus.bench;

import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntSupplier;
import org.apache.commons.rng.sampling.distribution.DiscreteSampler;
import org.apache.commons.rng.sampling.distribution.RejectionInversionZipfSampler;

/**
 * How many accounts there are, and how they are picked.
 *
 * @param skew the Zipf exponent: the nth account is picked in proportion to n to the power of minus this
 */
public record AccountDistribution(int count, double skew) {
    private static final int MOST = 10_000_000;
    private static final int STEEPEST = 10;

    public AccountDistribution {
        BenchSettings.require(count >= 2 && count <= MOST, "accounts must be from 2 to " + MOST, count);
        BenchSettings.require(skew >= 0 && skew <= STEEPEST, "the skew must be from 0 to " + STEEPEST, skew);
    }

    /** Picks account numbers, from 0. It is thread-safe. */
    IntSupplier picker() {
        DiscreteSampler ranks = RejectionInversionZipfSampler.of(
                () -> ThreadLocalRandom.current().nextLong(), count, skew);
        return () -> ranks.sample() - 1;
    }
}
