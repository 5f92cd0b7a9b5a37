package dev.tactus.coordinator.control;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Reply;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A caller's change to the catalog. It is judged in its turn, against a catalog that holds all earlier ones. */
interface CatalogChange {
    /**
     * What the change comes to.
     *
     * @param decision null if the catalog is already as asked
     * @param reply is called once the decision has been delivered
     */
    record Plan(Decision.@Nullable Builder decision, Supplier<Reply.Builder> reply) {}

    Plan plan() throws Refusal;
}
