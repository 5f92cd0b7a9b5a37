package dev.tactus.coordinator.access;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.v1.Step;
import java.util.ArrayList;
import java.util.List;

/**
 * The read of one key that a {@code get} or a {@code check} needs.
 *
 * @param space as the step names it
 */
public record KeyRead(String space, ByteKey key, boolean forUpdate) {
    /** The reads that come before any other kind of step, up to a limit. */
    public static List<KeyRead> leading(List<Step> steps, int limit) {
        List<KeyRead> reads = new ArrayList<>();
        for (Step step : steps) {
            if (reads.size() == limit || (!step.hasGet() && !step.hasCheck())) {
                break;
            }
            String key =
                    step.hasGet() ? step.getGet().getKey() : step.getCheck().getKey();
            reads.add(new KeyRead(
                    step.getGet().getSpace(), ByteKey.of(key), step.getGet().getForUpdate()));
        }
        return reads;
    }
}
