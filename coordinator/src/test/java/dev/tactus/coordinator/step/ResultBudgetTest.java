package dev.tactus.coordinator.step;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.format.Refusal;
import org.junit.jupiter.api.Test;

class ResultBudgetTest {
    @Test
    void bytesThatAChildAndItsOwnChildBothGiveBackAreRefundedOnce() throws Refusal {
        ResultBudget request = new ResultBudget(null);
        ResultBudget child = new ResultBudget(request);
        ResultBudget grandchild = new ResultBudget(child);
        grandchild.charge(7 << 20);

        child.refund();
        grandchild.refund();

        request.charge(7 << 20);
        assertThatThrownBy(() -> request.charge(2 << 20)).hasMessageContaining("8 MiB");
    }
}
