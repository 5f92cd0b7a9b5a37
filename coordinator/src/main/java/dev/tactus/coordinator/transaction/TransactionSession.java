package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.tree.TransactionNode;

/**
 * A root, or a child begun with {@code parent}, as a line of requests: one runs at a time, in the
 * innermost child that {@code begin_child} has opened.
 */
public final class TransactionSession {
    private final RootTransaction transaction;
    private final TransactionNode base;
    private TransactionNode current;
    private boolean busy;

    String handle = "";

    public TransactionSession(RootTransaction transaction, TransactionNode base) {
        this.transaction = transaction;
        this.base = base;
        this.current = base;
    }

    public RootTransaction transaction() {
        return transaction;
    }

    public TransactionNode base() {
        return base;
    }

    /** It may have been aborted since the last request, which the next one then reports. */
    public TransactionNode current() {
        return current;
    }

    public boolean isRoot() {
        return base.depth() == 0;
    }

    public boolean busy() {
        return busy;
    }

    public void enter() {
        busy = true;
    }

    public void leave(TransactionNode innermost) {
        busy = false;
        current = innermost;
    }
}
