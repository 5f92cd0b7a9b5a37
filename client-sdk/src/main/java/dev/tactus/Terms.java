package dev.tactus;

import dev.tactus.internal.format.Times;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The time limits of a scope, which all its tries share.
 *
 * @param timed whether the deadline is its own, rather than its parent's
 * @param lease null for the cluster's default
 */
record Terms(long deadline, boolean timed, @Nullable Duration lease) {
    static DeadlineException missed() {
        return new DeadlineException("the child's deadline passed");
    }

    Terms forChild(@Nullable Options options, long now) {
        if (options == null) {
            return new Terms(deadline, false, lease);
        }
        options.requireLatest("a child");
        boolean earlier = options.timeout.compareTo(Duration.ofNanos(deadline - now)) < 0;
        return new Terms(
                earlier ? now + options.timeout.toNanos() : deadline,
                earlier,
                options.lease == null ? lease : options.lease);
    }

    boolean hasRunOut(long now) {
        return timed && now - deadline >= 0;
    }

    /** The time that is left, but at least 1 ns, since zero would mean no limit. */
    com.google.protobuf.Duration timeout(long now) {
        return Times.duration(Math.max(1, deadline - now));
    }
}
