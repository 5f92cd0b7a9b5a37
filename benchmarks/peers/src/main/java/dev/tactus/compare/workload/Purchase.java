package dev.tactus.compare.workload;

import dev.tactus.examples.bank.Posting;
import java.util.List;

/**
 * One purchase.
 *
 * @param charge the change to the customer's credit
 * @param lines the changes to one warehouse's stock, by ascending item
 */
public record Purchase(long id, Posting charge, List<Posting> lines) {
    /** What is stored under its id. */
    public String text() {
        StringBuilder text = new StringBuilder("customer ").append(charge.id());
        lines.forEach(line ->
                text.append(", ").append(-line.delta()).append(" of item ").append(line.id()));
        return text.toString();
    }
}
