package dev.tactus;

import java.time.Instant;
import java.util.Optional;

/**
 * What a key held from some time on.
 *
 * @param time the writer's place in the serial order; a read {@linkplain Options#at at} it finds this value
 * @param value empty for a deletion
 */
public record Version(Instant time, Optional<Value> value) {}
