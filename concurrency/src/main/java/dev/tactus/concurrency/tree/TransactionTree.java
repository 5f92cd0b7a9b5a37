package dev.tactus.concurrency.tree;

import dev.tactus.clock.ClusterClock;
import dev.tactus.clock.Loop;
import dev.tactus.concurrency.leader.OwnerRequestTable;
import dev.tactus.concurrency.leader.PendingRequests;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

/** A root and its descendants, which share a rule for siblings, the limits, and their waits for one another. */
public final class TransactionTree {
    public static final Failure ORPHANED = Failures.of(
            Reason.REASON_ORPHANED, "an ancestor ended while this child was still open, so it has no effect");
    static final Failure LATE =
            Failures.of(Reason.REASON_DEADLINE_PASSED, "the child did not commit by its deadline, and had no effect");
    static final Failure OVERWRITTEN = Failures.of(
            Reason.REASON_CONFLICT, "a sibling wrote something after this child had read it; run this child again");

    private static final int STEPS_PER_TURN = 1_000;

    private final long transaction;
    private final SiblingRule rule;
    private final boolean readOnly;
    private final Services services;
    private final TransactionSize size = new TransactionSize();
    private final Set<TransactionNode> children = new LinkedHashSet<>(0);
    private final Set<Runnable> waiting = new LinkedHashSet<>(0);
    private final TransactionNode root;
    private Runnable afterChild = () -> {};
    private long steps;

    /** What a tree needs of the leader. */
    public record Services(Loop loop, ClusterClock clock, OwnerRequestTable requests, Runnable orphaned) {}

    /** The deadline is the root's, in cluster time. Whoever owns the tree aborts it when that passes. */
    public TransactionTree(long transaction, SiblingRule rule, boolean readOnly, long deadline, Services services) {
        this.transaction = transaction;
        this.rule = rule;
        this.readOnly = readOnly;
        this.services = services;
        this.root = new TransactionNode(this, null, deadline);
    }

    public TransactionNode root() {
        return root;
    }

    public TransactionSize size() {
        return size;
    }

    /** How many transactions below the root are open. */
    public int openChildren() {
        return children.size();
    }

    /** The open transactions, the root first. */
    public List<TransactionNode> nodes() {
        List<TransactionNode> nodes = new ArrayList<>(List.of(root));
        nodes.addAll(children);
        return nodes;
    }

    /** Queues a task the next time that a transaction of this tree ends, or {@link #wake} is called. */
    public void await(Runnable task) {
        waiting.add(task);
    }

    /** Whether a child's parent has put a key in the range that the child began too early to see. */
    public boolean hidesKeysFrom(TransactionNode child, KeyRange range) {
        NavigableMap<ByteKey, Value> latest = new TreeMap<>();
        NavigableMap<ByteKey, Value> seen = new TreeMap<>();
        child.parent().writeSet().overlay(range, Long.MAX_VALUE, latest);
        child.parent().writeSet().overlay(range, rule.visibleUpTo(child), seen);
        return !seen.keySet().containsAll(latest.keySet());
    }

    /** Sets the one task that runs whenever a child ends, at any depth. */
    public void afterEachChild(Runnable task) {
        afterChild = task;
    }

    /** Counts a step. Now and then it queues the task and returns true, so that other work gets the thread. */
    public boolean yieldsLoop(Runnable task) {
        boolean pause = ++steps % STEPS_PER_TURN == 0;
        if (pause) {
            services.loop().execute(task);
        }
        return pause;
    }

    public void wake() {
        if (!waiting.isEmpty()) {
            waiting.forEach(services.loop()::execute);
            waiting.clear();
        }
    }

    /** Ends the root, which has been decided, without queueing its abort listener. */
    public void close() {
        root.seal();
        root.end();
    }

    /** The deadline of a child that starts now, before it is cut down to its parent's. Zero stands for no timeout. */
    public long deadlineIn(com.google.protobuf.Duration timeout) {
        long nanos = Times.nanos(timeout);
        return nanos == 0 ? Long.MAX_VALUE : services.clock().now() + nanos;
    }

    long now() {
        return services.clock().now();
    }

    long transaction() {
        return transaction;
    }

    SiblingRule rule() {
        return rule;
    }

    boolean readOnly() {
        return readOnly;
    }

    PendingRequests newPendingRequests() {
        return new PendingRequests(services.requests());
    }

    /** Queues a task, so that one transaction's reaction does not run in the middle of another's step. */
    void later(Runnable task) {
        services.loop().execute(task);
    }

    void opened(TransactionNode child) {
        children.add(child);
        if (child.deadline() < child.parent().deadline()) {
            child.atEnd(services.loop()
                    .schedule(child.deadline() - services.clock().now(), () -> child.abort(LATE))::cancel);
        }
    }

    /** Counts a child that was still open when an ancestor ended. */
    void orphaned() {
        services.orphaned().run();
    }

    void closed(TransactionNode node) {
        if (children.remove(node)) {
            afterChild.run();
        }
        wake();
    }
}
