package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionParticipants;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.schedule.TaskDeclaration;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Get;
import dev.tactus.v1.Parallel;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Space;
import dev.tactus.v1.Step;
import dev.tactus.v1.Timing;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Checks that a request's steps touch only what their root may: its task's prefixes, and the spaces that its own
 * reads. Any step that does not ends the root, even if it is in an optional child.
 */
public final class Permissions {
    private final TransactionOptions options;
    private final TransactionParticipants participants;
    private final boolean readOnly;
    private final boolean atWall;
    private final Space space;
    private final @Nullable TaskDeclaration task;
    private final Catalog catalog;

    public Permissions(RootTransaction transaction, Catalog catalog) {
        this.options = transaction.options();
        TaskRun run = options.run();
        this.space = options.space().getSettings();
        this.task = run == null ? null : run.declaration();
        this.catalog = catalog;
        this.participants = transaction.participants();
        this.readOnly = options.readOnly();
        this.atWall = !options.wall().isEmpty();
    }

    public void check(List<Step> steps) throws Refusal {
        for (int index = 0; index < steps.size(); index++) {
            try {
                check(steps.get(index));
            } catch (Refusal refusal) {
                throw refusal.at(Places.step(index, steps.get(index)));
            }
        }
    }

    private void check(Step step) throws Refusal {
        switch (step.getKindCase()) {
            case GET -> get(step.getGet());
            case CHECK -> read(step.getCheck().getKey());
            case SCAN -> scan(step.getScan());
            case PUT -> write(step.getPut().getKey());
            case DELETE -> write(step.getDelete().getKey());
            case ADD -> write(step.getAdd().getKey());
            case ENQUEUE -> write(step.getEnqueue().getQueue());
            case DEQUEUE -> write(step.getDequeue().getQueue());
            case HISTORY ->
                throw new Refusal(
                        Reason.REASON_MALFORMED,
                        "history needs a snapshot of one space; set read_only with max_staleness or at");
            case CHILD -> check(step.getChild().getStepsList());
            case PARALLEL -> parallel(step.getParallel());
            case ABORT, BEGIN_CHILD, END_CHILD, SHARE, KIND_NOT_SET -> {}
        }
    }

    private void parallel(Parallel parallel) throws Refusal {
        for (int index = 0; index < parallel.getChildrenCount(); index++) {
            try {
                check(parallel.getChildren(index).getStepsList());
            } catch (Refusal refusal) {
                throw refusal.at(Places.child(index));
            }
        }
    }

    private void get(Get get) throws Refusal {
        if (options.isOther(get.getSpace())) {
            other(get.getSpace());
            if (get.getForUpdate()) {
                throw undeclared("a transaction writes only to its own space, so it cannot read "
                        + Failures.quote(get.getSpace()) + " for update");
            }
        } else if (get.getForUpdate()) {
            write(get.getKey());
        } else {
            read(get.getKey());
        }
    }

    private void scan(Scan scan) throws Refusal {
        if (options.isOther(scan.getSpace())) {
            other(scan.getSpace());
        } else if (task != null && !task.mayRead(KeyRange.of(scan))) {
            throw undeclared("the scan goes beyond the prefixes that " + task
                    + " has declared; narrow it, or declare more under reads");
        }
    }

    private void other(String name) throws Refusal {
        SpaceRecord other = catalog.requireSpace(name);
        boolean transfer = other.getSettings().getTiming() != space.getTiming();
        boolean listed = space.getReadsList().contains(name);
        if (transfer ? !listed : !((listed || atWall) && participants.reaches(other.getId()))) {
            throw undeclared("space " + Failures.quote(space.getName()) + " does not read " + Failures.quote(name)
                    + "; add that to its reads"
                    + (readOnly && !transfer && !atWall
                            ? " or, if they are in one hierarchy, begin with across_spaces"
                            : ""));
        }
    }

    private void read(String key) throws Refusal {
        if (task != null && !task.mayRead(KeyRange.only(ByteKey.of(key)))) {
            throw undeclared(task + " has not declared that it reads " + Failures.quote(key)
                    + "; add a prefix of it to the task's reads");
        }
    }

    private void write(String key) throws Refusal {
        if (task == null && space.getTiming() == Timing.TIMING_HARD) {
            throw undeclared("space " + Failures.quote(space.getName())
                    + " is hard, so only a run of an admitted task may write it");
        }
        if (task != null && !task.mayWrite(ByteKey.of(key))) {
            throw undeclared(task + " has not declared that it writes " + Failures.quote(key)
                    + "; add a prefix of it to the task's writes");
        }
    }

    private static Refusal undeclared(String message) {
        return new Refusal(Reason.REASON_ACCESS_UNDECLARED, message);
    }
}
