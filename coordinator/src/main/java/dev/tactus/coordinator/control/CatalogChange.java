package dev.tactus.coordinator.control;

import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Reply;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A checked change to the catalog, ready for the {@link CatalogWriter} to log.
 *
 * @param decision null if the catalog is already as the caller asked
 * @param reply is called once the decision has been delivered
 */
public record CatalogChange(Decision.@Nullable Builder decision, Supplier<Reply.Builder> reply) {}
