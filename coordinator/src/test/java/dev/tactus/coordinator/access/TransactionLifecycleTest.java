package dev.tactus.coordinator.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.tactus.coordinator.access.TransactionLifecycle.Until;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TransactionLifecycleTest {
    private final TransactionLifecycle lifecycle = new TransactionLifecycle();
    private final List<String> released = new ArrayList<>();

    @Test
    void eachResourceIsReleasedOnceInItsState() {
        acquire(Until.ENDED, "locks");
        acquire(Until.DECIDED, "timer");
        Runnable early = acquire(Until.DECIDED, "safe time");

        early.run();
        early.run();
        lifecycle.moveTo(TransactionState.VALIDATING);
        lifecycle.moveTo(TransactionState.QUEUED);
        assertThat(released).containsExactly("safe time");
        lifecycle.moveTo(TransactionState.COMMITTING);
        assertThat(released).containsExactly("safe time", "timer");
        lifecycle.committed(7);

        assertThat(released).containsExactly("safe time", "timer", "locks");
    }

    @Test
    void nothingIsAcquiredOnceTheOutcomeIsDecided() {
        lifecycle.moveTo(TransactionState.ABORTING);

        lifecycle.acquire(Until.ENDED, () -> {
            throw new AssertionError("acquired");
        });
    }

    @Test
    void theFirstDecisionStands() {
        lifecycle.moveTo(TransactionState.COMMITTING);

        assertThatIllegalStateException().isThrownBy(() -> lifecycle.moveTo(TransactionState.ABORTING));
        assertThatIllegalStateException().isThrownBy(() -> lifecycle.aborted(Reason.REASON_CONFLICT));
    }

    @Test
    void aRootThatWaitsForVotesCannotTakeAStamp() {
        lifecycle.moveTo(TransactionState.VALIDATING);

        assertThatIllegalStateException().isThrownBy(() -> lifecycle.moveTo(TransactionState.COMMITTING));
    }

    private Runnable acquire(Until until, String resource) {
        return lifecycle.acquire(until, () -> () -> released.add(resource));
    }
}
