package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.DeadlineException;
import dev.tactus.internal.format.Times;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The deadline and the lease of a scope, which all its tries share.
 *
 * @param ownDeadline whether the deadline is the scope's own, rather than its parent's or its task's
 * @param lease null for the cluster's default
 */
record TimeLimits(
        long deadline, boolean ownDeadline, @Nullable Duration lease) {
    static DeadlineException missed() {
        return api().deadlineException("the child's deadline passed");
    }

    TimeLimits forChild(@Nullable RunOptions options, long now) {
        if (options == null) {
            return new TimeLimits(deadline, false, lease);
        }
        options.requireLatest("a child");
        boolean earlier = options.timeout().compareTo(Duration.ofNanos(deadline - now)) < 0;
        Duration childLease = options.lease() == null ? lease : options.lease();
        return new TimeLimits(earlier ? now + options.timeout().toNanos() : deadline, earlier, childLease);
    }

    boolean hasExpired(long now) {
        return ownDeadline && now - deadline >= 0;
    }

    /** The time that is left. It is at least 1 ns, since zero would mean that none is set. */
    com.google.protobuf.Duration timeout(long now) {
        return Times.duration(Math.max(1, deadline - now));
    }
}
