package dev.tactus.coordinator.step;

import dev.tactus.coordinator.transaction.Handles;
import dev.tactus.coordinator.transaction.Strand;
import dev.tactus.coordinator.transaction.Transaction;
import dev.tactus.coordinator.tree.Effect;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.coordinator.tree.Tree;
import dev.tactus.internal.format.Key;
import dev.tactus.v1.Failure;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.ShareResult;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs a list of steps in one transaction of a tree: a request's own steps, or those of a child within it. */
public final class Execution {
    private enum Purpose {
        /** The steps of a {@code child} or {@code parallel} step. */
        CHILD,
        KEEP_OPEN,
        COMMIT
    }

    private final Transaction transaction;
    private final Node base;
    private final List<Step> steps;
    private final Purpose purpose;
    private final Budget budget;
    private final Function<Node, String> share;
    private final Consumer<Ending> listener;
    private final List<StepResult> results = new ArrayList<>();
    private final Runnable resume = this::advance;
    private Workspace workspace;
    private @Nullable Operation operation;

    /** A child that spans requests has ended early, so the last result is its failure and no more steps run. */
    private boolean stopped;

    private boolean advancing;
    private boolean resumed;
    private boolean ended;

    private record Setting(Transaction transaction, Node base, Node current, Function<Node, String> share) {}

    private Execution(Setting setting, List<Step> steps, Purpose purpose, Budget budget, Consumer<Ending> listener) {
        this.transaction = setting.transaction();
        this.base = setting.base();
        this.share = setting.share();
        this.steps = steps;
        this.purpose = purpose;
        this.budget = budget;
        this.listener = listener;
        this.workspace = new Workspace(transaction, setting.current(), resume);
        setting.current().watch(resume);
    }

    /** Runs a request's steps, and then has their writes claimed. */
    public static Execution of(RunRequest request, Strand strand, Handles handles, Consumer<Ending> listener) {
        Transaction transaction = strand.transaction();
        return new Execution(
                new Setting(transaction, strand.base(), strand.current(), node -> handles.share(transaction, node)),
                request.getStepsList(),
                request.getKeepOpen() ? Purpose.KEEP_OPEN : Purpose.COMMIT,
                new Budget(null),
                listener);
    }

    static Execution inChild(
            Transaction transaction, Node child, List<Step> steps, Budget budget, Consumer<Ending> listener) {
        Function<Node, String> never = node -> {
            throw new IllegalStateException("a share step in a child passed the check");
        };
        return new Execution(new Setting(transaction, child, child, never), steps, Purpose.CHILD, budget, listener);
    }

    /** Runs steps until one must wait. It does no harm to call it at any time. */
    public void advance() {
        resumed = true;
        if (advancing) {
            return;
        }
        advancing = true;
        while (resumed && !ended) {
            resumed = false;
            try {
                if (progress()) {
                    resumed = true;
                }
            } catch (Refusal refusal) {
                failed(refusal.at(Places.step(results.size(), steps.get(results.size())))
                        .failure());
                resumed = true;
            }
        }
        advancing = false;
    }

    private Node node() {
        return workspace.node();
    }

    /** Returns whether it got anywhere. */
    private boolean progress() throws Refusal {
        if (!node().open()) {
            interrupted();
            return true;
        }
        if (!transaction.ready(resume)) {
            return false;
        }
        if (stopped || results.size() == steps.size()) {
            return finish();
        }
        if (transaction.tree().pause(resume)) {
            return false;
        }
        Step step = steps.get(results.size());
        Operation current = operation != null ? operation : begin(step);
        operation = current;
        StepResult result = current.attempt();
        if (result == null) {
            return !node().open();
        }
        operation = null;
        budget.charge(step.hasChild() || step.hasParallel() ? 0 : result.getSerializedSize());
        results.add(result);
        if (step.hasAbort() || current.aborts()) {
            unwind();
            end(new Ending.RolledBack(results));
        }
        return true;
    }

    private Operation begin(Step step) {
        List<Step> ahead = steps.subList(results.size() + 1, steps.size());
        return switch (step.getKindCase()) {
            case GET -> KeySteps.get(workspace, step.getGet(), ahead);
            case CHECK -> KeySteps.check(workspace, step.getCheck(), ahead);
            case SCAN -> Scanner.of(workspace, step.getScan());
            case PUT ->
                KeySteps.write(
                        workspace,
                        Key.of(step.getPut().getKey()),
                        Effect.set(step.getPut().getValue()),
                        Results.PUT);
            case DELETE -> KeySteps.write(workspace, Key.of(step.getDelete().getKey()), Effect.DELETED, Results.DELETE);
            case ADD -> new Adding(workspace, step.getAdd());
            case ENQUEUE -> {
                Key queue = Key.queue(step.getEnqueue().getQueue());
                Key item = transaction.claimer().newItem(queue);
                transaction.queueWaiters().uses(transaction, queue);
                // A dequeue that waits elsewhere in the tree looks again in a later task, once the item is there.
                transaction.tree().wake();
                yield KeySteps.write(
                        workspace, item, Effect.set(step.getEnqueue().getValue()), Results.ENQUEUE);
            }
            case DEQUEUE -> new Dequeuing(workspace, step.getDequeue());
            case CHILD, PARALLEL -> new Children(workspace, step, budget);
            case ABORT -> () -> Results.ABORT;
            case SHARE ->
                () -> StepResult.newBuilder()
                        .setShare(ShareResult.newBuilder().setParent(share.apply(node())))
                        .build();
            case BEGIN_CHILD ->
                () -> {
                    moveTo(node().beginChild(transaction
                            .tree()
                            .deadlineIn(step.getBeginChild().getTimeout())));
                    return Results.BEGIN_CHILD;
                };
            case END_CHILD -> () -> endChild(step.getEndChild().getRollBack()) ? Results.END_CHILD : null;
            case HISTORY, KIND_NOT_SET ->
                throw new IllegalStateException("a step that cannot run here passed the check");
        };
    }

    /** Returns false if the child was late, or lost to a sibling. */
    private boolean endChild(boolean rollBack) {
        if (rollBack) {
            node().rollBack();
        } else if (!node().commit()) {
            return false;
        }
        moveTo(node().parent());
        return true;
    }

    private boolean finish() {
        if (purpose == Purpose.COMMIT && !node().equals(base)) {
            endChild(false);
            return true;
        }
        if (purpose != Purpose.CHILD && !transaction.claimer().secured(node(), base, resume)) {
            return false;
        }
        end(new Ending.Ran(results, node()));
        return true;
    }

    /** A step was refused. */
    private void failed(Failure failure) {
        Node failing = node();
        if (purpose == Purpose.KEEP_OPEN && !failing.equals(base)) {
            endChild(true);
            stop(failure.toBuilder().setDepth(failing.depth()).build());
        } else {
            unwind();
            end(new Ending.Failed(results, failure));
        }
    }

    /** The system has aborted the transaction in which the steps run, and perhaps some around it. */
    private void interrupted() {
        Failure failure = Objects.requireNonNullElse(node().failure(), Tree.ORPHANED);
        while (!node().open() && !node().equals(base)) {
            moveTo(node().parent());
            failure = Objects.requireNonNullElse(node().failure(), failure);
        }
        if (node().open() && purpose == Purpose.KEEP_OPEN) {
            stop(failure);
        } else {
            unwind();
            end(new Ending.Failed(results, failure));
        }
    }

    private void stop(Failure failure) {
        if (stopped) {
            results.remove(results.size() - 1);
        }
        stopped = true;
        operation = null;
        results.add(StepResult.newBuilder().setFailure(failure).build());
    }

    /** Rolls back the children that span requests one by one, so that their reads reach the base. */
    private void unwind() {
        while (!node().equals(base)) {
            endChild(true);
        }
    }

    private void moveTo(Node next) {
        node().watch(null);
        workspace = new Workspace(transaction, next, resume);
        next.watch(resume);
    }

    private void end(Ending ending) {
        ended = true;
        node().watch(null);
        listener.accept(ending);
    }
}
