package dev.tactus.examples.orders;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.Value;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class OrderAuditTest {
    private static final Order TWO_LAMPS = new Order("1", "ann", List.of(new Order.Line("lamp", 2, 30)));
    private static final Map<String, Value> OPENING =
            Map.of("credit/ann", Value.of(100), "stock/east/lamp", Value.of(1), "stock/west/lamp", Value.of(5));

    private final OrderAudit audit = new OrderAudit(OPENING);
    private final Map<String, Value> stored = new HashMap<>(OPENING);

    @BeforeEach
    void shipFromTheWest() {
        audit.acknowledge(TWO_LAMPS, "west");
        stored.putAll(
                Map.of("credit/ann", Value.of(40), "stock/west/lamp", Value.of(3), "shipment/1", Value.of("west")));
    }

    @Test
    void acceptsWhatTheAcknowledgedOrdersLeave() {
        assertThat(audit.mismatches(stored)).isEmpty();
    }

    @Test
    void findsAnOrderThatLeftItsQueueTwice() {
        audit.ship("1");
        assertThat(audit.mismatches(stored)).isEmpty();

        audit.ship("1");
        assertThat(audit.mismatches(stored)).containsExactly("order \"1\" left its queue more than once");
    }

    @Test
    void findsALostOrder() {
        assertThat(audit.mismatches(OPENING))
                .hasSize(3)
                .contains("\"shipment/1\" holds nothing, but should hold text \"west\"");
    }

    @Test
    void findsAnOrderThatWasChargedTwice() {
        stored.put("credit/ann", Value.of(-20));

        assertThat(audit.mismatches(stored))
                .containsExactly("\"credit/ann\" holds number -20, but should hold number 40");
    }

    @Test
    void findsStockThatAFailedChildDidNotPutBack() {
        stored.put("stock/east/lamp", Value.of(0));

        assertThat(audit.mismatches(stored)).singleElement().asString().contains("stock/east/lamp");
    }

    @Test
    void findsAnOrderThatWasNeverAcknowledged() {
        assertThat(new OrderAudit(OPENING).mismatches(stored))
                .contains("\"shipment/1\" holds text \"west\", but should hold nothing");
    }

    @Test
    void findsCreditThatAcknowledgedOrdersOverdrew() {
        audit.acknowledge(new Order("2", "ann", TWO_LAMPS.lines()), "west");
        stored.putAll(
                Map.of("credit/ann", Value.of(-20), "stock/west/lamp", Value.of(1), "shipment/2", Value.of("west")));

        assertThat(audit.mismatches(stored)).containsExactly("\"credit/ann\" is overdrawn: -20");
    }
}
