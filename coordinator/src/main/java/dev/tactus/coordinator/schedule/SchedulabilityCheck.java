package dev.tactus.coordinator.schedule;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Space;
import dev.tactus.v1.Task;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Admission control for hard tasks. Every task's longest {@link BlockingChains blocking chain} must fit its deadline,
 * and all tasks together must not release more runs than the leader has time for.
 */
public final class SchedulabilityCheck {
    /** A run takes about half a millisecond of the leader's thread, so this leaves half of it for soft work. */
    private static final int RUNS_PER_SECOND = 1_000;

    private static final int NAMES_SHOWN = 8;
    private static final double NANOS_PER_SECOND = 1e9;

    private SchedulabilityCheck() {}

    /** Refuses a candidate that could make any task miss its deadline, and says what would fit. */
    public static void check(Task candidate, Collection<Task> admitted, Space space) throws Refusal {
        TaskDeclaration added = new TaskDeclaration(candidate);
        List<TaskDeclaration> tasks = new ArrayList<>(List.of(added));
        admitted.stream()
                .filter(task -> task.getSpace().equals(space.getName()))
                .forEach(task -> tasks.add(new TaskDeclaration(task)));
        long allowance = Times.nanos(space.getCommitAllowance());
        BlockingChains chains = new BlockingChains(tasks, allowance);
        List<BlockingChains.Chain> late = chains.group(0).stream()
                .mapToObj(chains::longest)
                .filter(chain -> excess(chain) > 0)
                .toList();
        Optional<BlockingChains.Chain> worst = late.stream().max(Comparator.comparingLong(SchedulabilityCheck::excess));
        if (worst.isPresent()) {
            throw refusal(added, explain(worst.get(), allowance), remedies(added, worst.get(), late.size()));
        }
        double free = RUNS_PER_SECOND
                - admitted.stream()
                        .mapToDouble(task -> NANOS_PER_SECOND / Times.nanos(task.getPeriod()))
                        .sum();
        // The margin is for rounding, so that periods which fill the leader exactly are let in.
        if (NANOS_PER_SECOND / added.period > free + 1e-6) {
            throw refusal(
                    added,
                    "all tasks together may be released " + RUNS_PER_SECOND + " times a second, and the others take "
                            + Math.round(RUNS_PER_SECOND - free) + " of those",
                    free < 0.01
                            ? "removing another task"
                            : "a period of " + Times.millis((long) Math.ceil(1e6 / free) * 1_000) + " or more");
        }
    }

    private static long excess(BlockingChains.Chain chain) {
        return chain.nanos() - chain.tasks().get(0).deadline;
    }

    private static String explain(BlockingChains.Chain chain, long allowance) {
        TaskDeclaration victim = chain.tasks().get(0);
        String problem = "a run of " + victim + " could take " + Times.millis(chain.nanos()) + ", and its deadline is "
                + Times.millis(victim.deadline);
        if (chain.tasks().size() == 1) {
            return problem + ". That is its budget of " + Times.millis(victim.budget) + ", and "
                    + Times.millis(allowance) + " for its commit";
        }
        String budgets = chain.tasks().stream()
                .limit(NAMES_SHOWN)
                .map(task -> Times.millis(task.budget) + " for " + Failures.quote(task.name()))
                .collect(Collectors.joining(", "));
        int hidden = chain.tasks().size() - NAMES_SHOWN;
        return problem + ". Conflicting runs take turns, each with " + Times.millis(allowance)
                + " for its commit beside its budget: " + budgets + (hidden > 0 ? " and " + hidden + " more" : "");
    }

    /** All chains fitted before, so every one that is too long passes through the new task. */
    private static String remedies(TaskDeclaration added, BlockingChains.Chain worst, int lateTasks) {
        List<String> remedies = new ArrayList<>();
        if (added.budget > excess(worst)) {
            remedies.add("a budget of " + Times.millis(added.budget - excess(worst)) + " or less");
        }
        if (lateTasks == 1 && worst.tasks().get(0).equals(added)) {
            remedies.add((worst.nanos() > added.period ? "a period and deadline" : "a deadline") + " of "
                    + Times.millis(worst.nanos()) + " or more");
        }
        if (worst.tasks().size() > 1) {
            remedies.add("prefixes that conflict with fewer tasks");
        }
        return String.join(", or ", remedies);
    }

    private static Refusal refusal(TaskDeclaration added, String why, String remedies) {
        return new Refusal(
                Reason.REASON_TASK_DOES_NOT_FIT, added + " does not fit: " + why + ". What would fit: " + remedies);
    }
}
