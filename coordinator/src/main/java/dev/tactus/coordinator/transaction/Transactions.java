package dev.tactus.coordinator.transaction;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.access.Contacts;
import dev.tactus.coordinator.access.Counts;
import dev.tactus.coordinator.access.Standing;
import dev.tactus.coordinator.access.Terms;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.lane.HardReads;
import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.coordinator.load.ResultPool;
import dev.tactus.coordinator.routing.Router;
import dev.tactus.coordinator.schedule.Run;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.coordinator.tree.Tree;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Key;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Share;
import dev.tactus.v1.Step;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.random.RandomGenerator;

/**
 * The undecided transactions of one term. Each leaves this table exactly once, by an abort or by a
 * decision, so the first of those wins.
 */
public final class Transactions implements Router.Listener {
    private static final int OPEN = 20_000;
    private static final long HEAP_BYTES = 96 << 20;

    private static final Failure WOUNDED = Failures.of(
            Reason.REASON_CONFLICT, "an older or more urgent transaction needed the same keys; run it again");
    private static final Failure HIERARCHY_CHANGED =
            Failures.of(Reason.REASON_CONFLICT, "the hierarchy of the transaction's space was changed; run it again");
    private static final Failure OWNER_CHANGED = Failures.of(
            Reason.REASON_FAILOVER, "the owner of a segment that the transaction used has changed; run it again");

    /** Where transactions read and write. These are made after the table, since they report to it. */
    public record Routes(Router router, HardReads hardReads, Catalog catalog, Hierarchies hierarchies) {}

    private final Loop loop;
    private final Sequencer sequencer;
    private final Handles handles;
    private final Retries retries;
    private final HotKeys hotKeys = new HotKeys();
    private final Leases leases;
    private final Map<Long, Transaction> open = new LinkedHashMap<>();
    private final Map<Integer, Counts> counts = new HashMap<>();
    private final ResultPool results = new ResultPool();
    private long numbers;
    private long bytes;
    private int runs;

    public Transactions(Loop loop, Sequencer sequencer, RandomGenerator random) {
        this.loop = loop;
        this.sequencer = sequencer;
        this.leases = new Leases(loop, sequencer.clock(), this::abort);
        this.retries = new Retries(sequencer.term());
        this.handles = new Handles(sequencer.term(), random);
    }

    public Handles handles() {
        return handles;
    }

    public Leases leases() {
        return leases;
    }

    public Counts counts(int space) {
        return counts.computeIfAbsent(space, none -> new Counts());
    }

    /** Aborts the updates whose activity links belong to a hierarchy that is no more. */
    public void hierarchyChanged(Set<Integer> spaces) {
        for (Transaction transaction : spaces.isEmpty() ? List.<Transaction>of() : List.copyOf(open.values())) {
            if (spaces.contains(transaction.terms().space().getId())
                    && transaction.contacts().active()) {
                abort(transaction, HIERARCHY_CHANGED);
            }
        }
    }

    public void abortAll(Failure failure) {
        List.copyOf(open.values()).forEach(transaction -> abort(transaction, failure));
    }

    /** The oldest first. */
    Collection<Transaction> open() {
        return Collections.unmodifiableCollection(open.values());
    }

    public int softCount() {
        return open.size() - runs;
    }

    /** Whether another soft transaction should be refused. */
    public boolean crowded() {
        return softCount() >= OPEN;
    }

    /** Whether open transactions hold so much that none should be allowed to grow. */
    public boolean heavy() {
        return bytes > HEAP_BYTES;
    }

    /** Begins a root, given the token of its previous attempt or an empty one, and the steps of its first request. */
    public Transaction begin(Terms terms, String retry, List<Step> steps, Routes routes) throws Refusal {
        Standing standing = retries.redeem(terms.run() == null ? retry : "", terms);
        Set<Key> hot = standing.reservation() == null
                ? hotKeys.among(steps, terms, sequencer.clock().now())
                : Set.of();
        if (!hot.isEmpty()) {
            standing = standing.reserving(terms.space().getId(), hot);
        }
        Router router = routes.router();
        Loop lane = terms.run() == null ? loop : loop.urgent();
        long number = ++numbers;
        Contacts contacts = new Contacts(
                new Contacts.Leader(
                        router,
                        sequencer,
                        routes.hierarchies(),
                        counts(terms.space().getId()),
                        results.new Share()),
                number,
                terms,
                standing.born(),
                failure -> abort(number, failure));
        Tree tree = new Tree(
                number,
                contacts.method().siblingRule(terms.space().getSettings()),
                terms.readOnly(),
                terms.deadline(),
                new Tree.Services(
                        lane, sequencer.clock(), router, counts(terms.space().getId())::orphaned));
        Transaction transaction = new Transaction(
                number,
                terms,
                standing,
                contacts,
                tree,
                reader -> new Sources(terms, contacts, reader, routes.catalog(), routes.hardReads()));
        transaction.hotKeys = hot;
        open.put(number, transaction);
        Loop.Timer timeout =
                lane.schedule(terms.deadline() - sequencer.clock().now(), () -> abort(number, terms.late()));
        tree.root().atEnd(timeout::cancel);
        if (terms.run() != null) {
            runs++;
            terms.run().enter(failure -> abort(number, failure), tree::wake);
        }
        return transaction;
    }

    /** The lowest time at which any transaction reads or writes a space, or may yet. */
    public long oldestSnapshot(int space) {
        return open.values().stream()
                .mapToLong(transaction -> transaction.sources().floor(space))
                .reduce(sequencer.deliveredStamp(), Math::min);
    }

    /** Counts what a transaction now holds towards {@link #heavy}. */
    public void weigh(Transaction transaction) {
        if (open.containsKey(transaction.number())) {
            long now = transaction.bytes();
            bytes += now - transaction.chargedBytes;
            transaction.chargedBytes = now;
        }
    }

    /** Aborts whatever on a strand's path has passed its deadline, its budget or its quiesce time, ahead of the timers. */
    public void enforceTimes(Strand strand) {
        Terms terms = strand.transaction().terms();
        if (sequencer.clock().now() > terms.deadline()) {
            abort(strand.transaction(), terms.late());
        }
        if (terms.run() != null) {
            terms.run().enforceBudget();
        }
        leases.enforce(strand.base());
        strand.base().abortIfLate();
    }

    /** Ends a root or a child with no effect. */
    public void abort(Strand strand, Failure failure) {
        if (strand.isRoot()) {
            abort(strand.transaction(), failure);
        } else {
            strand.base().abort(failure);
        }
    }

    /** Ends a root with no effect, and has the requests that are running in its tree told. */
    public void abort(Transaction transaction, Failure failure) {
        if (remove(transaction)) {
            counts(transaction.terms().space().getId()).aborted(failure.getReason());
            boolean conflict = failure.getReason() == Reason.REASON_CONFLICT;
            if (conflict) {
                hotKeys.lost(transaction, sequencer.clock().now());
            }
            transaction
                    .tree()
                    .root()
                    .abort(
                            conflict || failure.getReason() == Reason.REASON_FAILOVER
                                    ? failure.toBuilder()
                                            .setRetry(retries.token(transaction, conflict))
                                            .build()
                                    : failure);
            transaction.contacts().release(0);
            if (transaction.terms().run() != null) {
                transaction.terms().run().lost(failure.getReason());
            }
        }
    }

    /** A root's commit has joined the line for the log. It will let go of its keys soon, so it is wounded no more. */
    public void queued(Transaction transaction) {
        transaction.queued = true;
    }

    /** Ends a root that has nothing to log: it has rolled itself back, or committed without writing. */
    public void finish(Transaction transaction, boolean committed) {
        decide(transaction);
        transaction.contacts().release(0);
        Run run = transaction.terms().run();
        if (run != null && committed) {
            run.delivered();
        } else if (run != null) {
            run.lost(Reason.REASON_UNSPECIFIED);
        }
    }

    /** Takes a root out of reach of every abort. Its owners keep what they hold until it is released. */
    public void decide(Transaction transaction) {
        if (!remove(transaction)) {
            throw new IllegalStateException("transaction " + transaction.number() + " has already ended");
        }
        if (!transaction.hotKeys.isEmpty()) {
            hotKeys.decided(transaction, sequencer.clock().now());
        }
        transaction.tree().close();
    }

    /** The term is over. No caller is told: the links that would carry the news are closed. */
    public void stop() {
        List.copyOf(open.values()).forEach(this::decide);
    }

    @Override
    public void tenuresEnded() {
        for (Transaction transaction : List.copyOf(open.values())) {
            if (transaction.contacts().doomed()) {
                abort(transaction, OWNER_CHANGED);
            }
        }
    }

    @Override
    public void wounded(long number) {
        Transaction transaction = open.get(number);
        if (transaction != null && !transaction.queued) {
            abort(transaction, WOUNDED);
        }
    }

    private void abort(long number, Failure failure) {
        Transaction transaction = open.get(number);
        if (transaction != null) {
            abort(transaction, failure);
        }
    }

    private boolean remove(Transaction transaction) {
        boolean removed = open.remove(transaction.number()) != null;
        bytes -= removed ? transaction.chargedBytes : 0;
        runs -= removed && transaction.terms().run() != null ? 1 : 0;
        if (removed) {
            transaction.contacts().decided();
            transaction.contacts().resultsGone();
        }
        return removed;
    }
}
