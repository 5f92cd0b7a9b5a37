package dev.tactus.coordinator.schedule;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Space;
import dev.tactus.v1.Task;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Times are in milliseconds. The space allows 1 ms for each commit. */
class SchedulabilityCheckTest {
    private static final Space SPACE =
            Space.newBuilder().setName("hard").setCommitAllowance(millis(1)).build();
    private static final String FITS = "";

    @Test
    void aLoneTaskNeedsItsBudgetAndTheCommitAllowanceWithinItsDeadline() {
        assertThat(verdict(task("a", 9, 10))).isEqualTo(FITS);
        assertThat(verdict(task("a", 10, 10))).endsWith("a budget of 9 ms or less, or a deadline of 11 ms or more");
    }

    @Test
    void tasksWaitForOneAnotherOnlyIfOneWritesWhatTheOtherTouches() {
        Task.Builder writer = task("w", 5, 10).addWrites("k/");

        assertThat(verdict(task("a", 5, 10).addWrites("other/"), writer)).isEqualTo(FITS);
        assertThat(verdict(task("a", 5, 10).addReads("k/"), task("r", 5, 10).addReads("k/")))
                .isEqualTo(FITS);
        assertThat(verdict(task("a", 5, 10).addReads("k/1"), writer)).contains("could take 12 ms");
        assertThat(verdict(writer, task("r", 5, 10).addReads("k/1"))).contains("could take 12 ms");
    }

    @Test
    void aTaskIsRefusedIfItWouldMakeAnAdmittedOneLate() {
        assertThat(verdict(
                        task("slow", 20, 100).addWrites("k"),
                        task("urgent", 1, 5).addWrites("k")))
                .contains("a run of task \"urgent\" could take 23 ms")
                .endsWith("a budget of 2 ms or less, or prefixes that conflict with fewer tasks");
    }

    @Test
    void blockingPassesThroughTasksThatATaskDoesNotConflictWith() {
        Task.Builder middle = task("middle", 1, 100).addWrites("a").addWrites("b");
        Task.Builder far = task("far", 10, 100).addWrites("b");

        assertThat(verdict(task("a", 1, 15).addWrites("a"), middle, far)).isEqualTo(FITS);
        assertThat(verdict(task("a", 1, 14).addWrites("a"), middle, far)).contains("could take 15 ms");
    }

    @Test
    void ofTwoBlockersThatCanRunTogetherOnlyTheLongerCounts() {
        Task.Builder left = task("left", 3, 100).addWrites("a");
        Task.Builder right = task("right", 6, 100).addWrites("b");

        assertThat(verdict(task("both", 1, 9).addWrites("a").addWrites("b"), left, right))
                .isEqualTo(FITS);
        assertThat(verdict(task("both", 1, 8).addWrites("a").addWrites("b"), left, right))
                .contains("could take 9 ms");
    }

    @Test
    void tasksOfAllSpacesShareAThousandRunsASecond() {
        Task.Builder half = task("half", 1, 2).setPeriod(millis(2)).setSpace("other");
        Task.Builder quarter = task("quarter", 1, 4).setPeriod(millis(4)).setSpace("other");

        assertThat(verdict(task("a", 1, 3).setPeriod(millis(4)), half, quarter)).isEqualTo(FITS);
        assertThat(verdict(task("a", 1, 3).setPeriod(millis(3)), half, quarter))
                .endsWith("the others take 750 of those. What would fit: a period of 4 ms or more");
    }

    private static String verdict(Task.Builder candidate, Task.Builder... admitted) {
        List<Task> others = Stream.of(admitted).map(Task.Builder::build).toList();
        try {
            SchedulabilityCheck.check(candidate.build(), others, SPACE);
            return FITS;
        } catch (Refusal refusal) {
            assertThat(refusal.failure().getReason()).isEqualTo(Reason.REASON_TASK_DOES_NOT_FIT);
            return refusal.failure().getMessage();
        }
    }

    private static Task.Builder task(String name, long budget, long deadline) {
        return Task.newBuilder()
                .setName(name)
                .setSpace(SPACE.getName())
                .setPeriod(millis(100))
                .setBudget(millis(budget))
                .setDeadline(millis(deadline));
    }

    private static com.google.protobuf.Duration millis(long millis) {
        return Times.duration(millis * 1_000_000);
    }
}
