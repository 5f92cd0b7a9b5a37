package dev.tactus.internal.cluster;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** How far cluster time is ahead of the time of day, or behind it if negative. */
public record ClockOffset(long nanos) {
    private static final long HARMLESS_NANOS = Duration.ofSeconds(5).toNanos();

    /** Against the median of the coordinators' wall clocks, so that one wrong clock raises no general alarm. */
    public static ClockOffset of(GetStatusResponse status) {
        List<Long> offsets = status.getNodesList().stream()
                .filter(node -> node.getCoordinator() && node.getClock().hasOffset())
                .map(node -> of(node).nanos())
                .sorted()
                .toList();
        if (offsets.isEmpty()) {
            return new ClockOffset(0);
        }
        long lower = offsets.get((offsets.size() - 1) / 2);
        long upper = offsets.get(offsets.size() / 2);
        return new ClockOffset(Math.abs(lower) < Math.abs(upper) ? lower : upper);
    }

    /** Against one node's wall clock. */
    public static ClockOffset of(NodeStatus node) {
        return new ClockOffset(Times.nanos(node.getClock().getOffset()));
    }

    public boolean isLarge() {
        return nanos > HARMLESS_NANOS || nanos < -HARMLESS_NANOS;
    }

    /** A warning if the offset is large. {@code clock} names the wall clock, as in "this node's clock". */
    public Optional<String> describe(String clock) {
        if (!isLarge()) {
            return Optional.empty();
        }
        long seconds = Math.abs(Math.round(nanos / 1e9));
        String size = seconds < 120
                ? seconds + " s"
                : seconds < 7_200 ? Math.round(seconds / 60.0) + " min" : Math.round(seconds / 3_600.0) + " h";
        return Optional.of("cluster time is " + size + (nanos > 0 ? " ahead of " : " behind ") + clock
                + ", so times of day do not match commit times; see \"A wrong clock\" in docs/operations.md");
    }
}
