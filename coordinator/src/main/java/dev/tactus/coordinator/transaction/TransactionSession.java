package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Failure;
import java.util.Objects;

/**
 * A transaction that a caller drives with a series of requests: a root, or a child that was begun with {@code parent}.
 * One request runs at a time, in the innermost child that {@code begin_child} has opened.
 */
public final class TransactionSession {
    public final RootTransaction transaction;
    /** The root or the child that the session's handle names. */
    public final TransactionNode base;

    private TransactionNode current;
    private boolean busy;

    /** Empty until the {@link HandleTable} has issued one. */
    String handle = "";

    private TransactionSession(RootTransaction transaction, TransactionNode base) {
        this.transaction = transaction;
        this.base = base;
        this.current = base;
    }

    public static TransactionSession ofRoot(RootTransaction transaction) {
        return new TransactionSession(transaction, transaction.tree.root());
    }

    /** Begins a child, unless its parent has ended or is committing. */
    public static TransactionSession beginChild(RootTransaction transaction, TransactionNode parent, long deadline)
            throws Refusal {
        if (!parent.acceptsChildren()) {
            Failure.Builder orphaned = TransactionTree.ORPHANED.toBuilder().setDepth(parent.depth() + 1);
            throw new Refusal(Objects.requireNonNullElseGet(parent.failure(), orphaned::build));
        }
        return new TransactionSession(transaction, parent.beginChild(deadline));
    }

    /** Where the next request starts. It may have been aborted since the last, which that request then reports. */
    public TransactionNode current() {
        return current;
    }

    public boolean isRoot() {
        return base.depth() == 0;
    }

    public boolean busy() {
        return busy;
    }

    public void requestBegun() {
        busy = true;
    }

    public void requestEnded(TransactionNode innermost) {
        busy = false;
        current = innermost;
    }

    /** Aborts the base or an ancestor that is past its deadline, its budget or its lease, without waiting for the timers. */
    public void enforceTimeLimits() {
        transaction.enforceTimeLimits();
        transaction.services.table().leases.enforce(base);
        base.abortIfLate();
    }

    public void abort(Failure failure) {
        if (isRoot()) {
            transaction.abort(failure);
        } else {
            base.abort(failure);
        }
    }

    public void rollBack() {
        if (isRoot()) {
            transaction.rollBack();
        } else {
            base.rollBack();
        }
    }
}
