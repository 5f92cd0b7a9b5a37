package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.access.Claimer;
import dev.tactus.coordinator.access.Contacts;
import dev.tactus.coordinator.access.Counters;
import dev.tactus.coordinator.access.Reader;
import dev.tactus.coordinator.access.Resources;
import dev.tactus.coordinator.access.Standing;
import dev.tactus.coordinator.access.Terms;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Tree;
import dev.tactus.internal.format.Key;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** One attempt at a root transaction, from its beginning until it is aborted or decided. */
public final class Transaction {
    private final long number;
    private final Terms terms;
    private final Standing standing;
    private final Resources resources;
    private final QueueWaiters queueWaiters;
    private final Contacts contacts;
    private final Tree tree;
    private final Reader reader;
    private final Claimer claimer;
    private final Counters counters;
    private final Sources sources;
    private long rememberedBytes;

    /** Its commit waits for the log, and it needs nothing more of any other transaction. */
    boolean queued;

    /** The keys that it reserves because they were hot when it began. */
    Set<Key> hotKeys = Set.of();

    /** The queues that it has enqueued to or dequeued from. */
    final Set<Key> queues = new LinkedHashSet<>(0);

    /** Its transactions that wait for an item. */
    final Map<Node, QueueWaiters.Waiter> dequeues = new LinkedHashMap<>(0);

    /** What it was last found to hold. */
    long chargedBytes;

    Transaction(
            long number,
            Terms terms,
            Standing standing,
            Contacts contacts,
            Tree tree,
            QueueWaiters queueWaiters,
            Function<Reader, Sources> sources) {
        this.resources = contacts.resources();
        this.queueWaiters = queueWaiters;
        this.number = number;
        this.terms = terms;
        this.standing = standing;
        this.contacts = contacts;
        this.tree = tree;
        this.reader = new Reader(contacts);
        this.sources = sources.apply(reader);
        this.claimer = new Claimer(contacts, tree, standing.reservation());
        this.counters = new Counters(contacts, reader, tree);
    }

    public Terms terms() {
        return terms;
    }

    public Contacts contacts() {
        return contacts;
    }

    public Tree tree() {
        return tree;
    }

    public QueueWaiters queueWaiters() {
        return queueWaiters;
    }

    public Reader reader() {
        return reader;
    }

    public Sources sources() {
        return sources;
    }

    /** Whether its steps may run: it has its reservation, or its turn in the schedule. If not, the task runs when it may have. */
    public boolean ready(Runnable retry) {
        if (terms.run() != null && !terms.run().mayWork()) {
            tree.await(retry);
            return false;
        }
        return claimer.reserved(retry);
    }

    public Claimer claimer() {
        return claimer;
    }

    public Counters counters() {
        return counters;
    }

    /** Sets the heap that the ids and answers of its requests take. */
    public void rememberedBytes(long bytes) {
        rememberedBytes = bytes;
    }

    /** Unique within the term. */
    long number() {
        return number;
    }

    Resources resources() {
        return resources;
    }

    Standing standing() {
        return standing;
    }

    long bytes() {
        return rememberedBytes + tree.usage().heapBytes();
    }
}
