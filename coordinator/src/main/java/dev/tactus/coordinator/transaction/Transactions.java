package dev.tactus.coordinator.transaction;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.access.Contacts;
import dev.tactus.coordinator.access.Counts;
import dev.tactus.coordinator.access.Resources;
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
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjLongConsumer;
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
    private final SharedPoints sharedPoints = new SharedPoints();
    private final Leases leases;
    private final Map<Long, Transaction> open = new LinkedHashMap<>();

    /** Those that are open, and those whose commits are decided but not yet delivered. */
    private final Set<Transaction> unreleased = new HashSet<>();

    private final QueueWaiters queueWaiters;
    private final Map<Integer, Counts> counts = new HashMap<>();
    private final ResultPool results = new ResultPool();
    private long numbers;
    private long bytes;
    private int runs;

    public Transactions(Loop loop, Sequencer sequencer, RandomGenerator random) {
        this.loop = loop;
        this.sequencer = sequencer;
        this.leases = new Leases(loop, sequencer.clock(), this::abort);
        this.queueWaiters = new QueueWaiters(loop, open::get, this::wounded);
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
                new Resources(),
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
                queueWaiters,
                reader -> new Sources(terms, contacts, reader, routes.catalog(), routes.hardReads()));
        transaction.hotKeys = hot;
        enter(transaction, lane);
        return transaction;
    }

    /** Gives a new root its place in the tables, its timer and, if it is a run, its place in the schedule. */
    private void enter(Transaction transaction, Loop lane) {
        Resources resources = transaction.resources();
        Terms terms = transaction.terms();
        Run run = terms.run();
        resources.acquire(Resources.Until.DECIDED, () -> {
            open.put(transaction.number(), transaction);
            runs += run == null ? 0 : 1;
            Loop.Timer timeout =
                    lane.schedule(terms.deadline() - sequencer.clock().now(), () -> abort(transaction, terms.late()));
            return () -> {
                timeout.cancel();
                open.remove(transaction.number());
                runs -= run == null ? 0 : 1;
                bytes -= transaction.chargedBytes;
                transaction.contacts().resultsGone();
            };
        });
        resources.acquire(Resources.Until.RELEASED, () -> {
            unreleased.add(transaction);
            return () -> unreleased.remove(transaction);
        });
        if (run != null) {
            resources.acquire(Resources.Until.RELEASED, () -> {
                run.enter(failure -> abort(transaction, failure), transaction.tree()::wake);
                return () -> {
                    if (resources.end().committed()) {
                        run.delivered();
                    } else {
                        run.lost(resources.end().reason());
                    }
                };
            });
        }
    }

    /** By space, the lowest time that an update which has not been released may hold there. */
    Map<Integer, Long> floors() {
        Map<Integer, Long> floors = new HashMap<>();
        unreleased.stream()
                .filter(transaction -> transaction.contacts().active())
                .forEach(transaction -> floors.merge(
                        transaction.terms().space().getId(),
                        transaction.contacts().floor(),
                        Math::min));
        return floors;
    }

    /** Aborts the roots whose deadlines lie before a time, in case their timers have not. */
    void abortOverdue(long time) {
        open.values().stream()
                .filter(transaction -> transaction.terms().deadline() < time)
                .toList()
                .forEach(transaction -> abort(transaction, transaction.terms().late()));
    }

    /** Reports how much of each kind of thing transactions hold. With none under way, every count is zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("open transactions", open.size());
        held.accept("unreleased transactions", unreleased.size());
        held.accept("open runs", runs);
        held.accept("bytes of open transactions", bytes);
        held.accept("bytes of results", results.held());
        held.accept("queues with waiters", queueWaiters.size());
        held.accept("safe-time holds", sequencer.safeTimes().size());
        held.accept("handles", handles.size());
        held.accept("leases", leases.size());
    }

    /** The lowest time at which any transaction reads or writes a space, or may yet. */
    public long oldestSnapshot(int space) {
        return open.values().stream()
                .mapToLong(transaction -> transaction.sources().floor(space))
                .reduce(sequencer.deliveredStamp(), Math::min);
    }

    /** Counts what a transaction now holds towards {@link #heavy}. */
    public void weigh(Transaction transaction) {
        if (!transaction.resources().decided()) {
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
        if (transaction.resources().decide()) {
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
            transaction.resources().release(Resources.End.abort(failure.getReason()));
        }
    }

    /** A root's commit has joined the line for the log. It will let go of its keys soon, so it is wounded no more. */
    public void queued(Transaction transaction) {
        transaction.queued = true;
    }

    /** Ends a root that has nothing to log: it has rolled itself back, or committed without writing. */
    public void finish(Transaction transaction, boolean committed) {
        decide(transaction);
        transaction
                .resources()
                .release(committed ? Resources.End.commit(0) : Resources.End.abort(Reason.REASON_UNSPECIFIED));
    }

    /** A root's commit has been delivered, with this point. */
    public void delivered(Transaction transaction, long point) {
        counts(transaction.terms().space().getId()).committed();
        transaction.resources().release(Resources.End.commit(point));
    }

    /** Takes a root out of reach of every abort. Its owners keep what they hold until it is released. */
    public void decide(Transaction transaction) {
        if (!transaction.resources().decide()) {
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

    public SharedPoints sharedPoints() {
        return sharedPoints;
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
}
