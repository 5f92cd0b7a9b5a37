package dev.tactus.simulator.workload;

import dev.tactus.TaskSpec;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/** The tasks of the {@link HardTaskWorkload}, with the key prefixes that each reads and writes. */
@SuppressWarnings("ImmutableEnumChecker")
enum HardTaskRole {
    TELLER(List.of(), List.of(BankWorkload.PREFIX)),
    CLERK(List.of(), List.of(BankWorkload.PREFIX, "list/")),
    PORTER(List.of(), List.of("list/", "queue", "room/")),
    AUDITOR(List.of(BankWorkload.PREFIX), List.of("count")),

    /** Is admitted and removed while the others run. */
    GUEST(List.of(), List.of(BankWorkload.PREFIX, "room/"));

    static final Duration ALLOWANCE = Duration.ofMillis(10);

    private static final Duration BUDGET = Duration.ofMillis(50);

    private final List<String> reads;
    private final List<String> writes;

    HardTaskRole(List<String> reads, List<String> writes) {
        this.reads = reads;
        this.writes = writes;
    }

    /** A key that only this task touches. */
    String privateKey() {
        return "diary/" + this;
    }

    String task(String space) {
        return space + "." + this;
    }

    /** The period has room for all tasks in one chain. */
    TaskSpec spec(String space) {
        return TaskSpec.of(task(space), space)
                .period(BUDGET.plus(ALLOWANCE).multipliedBy(values().length))
                .budget(BUDGET)
                .reads(reads.toArray(String[]::new))
                .writes(writes.toArray(String[]::new))
                .writes(privateKey());
    }

    boolean conflicts(HardTaskRole other) {
        return Stream.of(other.reads, other.writes).anyMatch(touched -> !Collections.disjoint(writes, touched))
                || !Collections.disjoint(reads, other.writes);
    }
}
