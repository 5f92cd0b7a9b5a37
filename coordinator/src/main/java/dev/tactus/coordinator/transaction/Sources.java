package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.access.Contacts;
import dev.tactus.coordinator.access.Reader;
import dev.tactus.coordinator.access.Source;
import dev.tactus.coordinator.access.Terms;
import dev.tactus.coordinator.lane.HardReads;
import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Timing;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** Where one root reads committed state: its own space, and one snapshot of each other space that it may read. */
public final class Sources {
    private final Terms terms;
    private final Contacts contacts;
    private final Catalog catalog;
    private final HardReads hardReads;
    private final Source own;
    private final Map<Integer, Source> others = new HashMap<>(0);

    Sources(Terms terms, Contacts contacts, Reader reader, Catalog catalog, HardReads hardReads) {
        this.terms = terms;
        this.contacts = contacts;
        this.catalog = catalog;
        this.hardReads = hardReads;
        this.own = terms.run() == null ? reader : hardReads.own(terms.space(), contacts::time);
    }

    /** For the {@code space} of a step that is permitted. */
    public Source of(String space) {
        if (!terms.isOther(space)) {
            return own;
        }
        SpaceRecord other = Objects.requireNonNull(catalog.space(space));
        return others.computeIfAbsent(other.getId(), none -> snapshotOf(other));
    }

    private Source snapshotOf(SpaceRecord other) {
        if (terms.run() != null) {
            return hardReads.transferred(other);
        }
        long latest = contacts.latestOf(other);
        boolean hard = terms.space().getSettings().getTiming() == Timing.TIMING_HARD;
        return new Reader(contacts.snapshotOf(other, hard ? hardReads.observerTime(other, latest) : latest));
    }

    /** It neither reads a space below this time nor writes it at or below it. The largest long until it has a time there. */
    long floor(int space) {
        Source other = others.get(space);
        return space == terms.space().getId()
                ? contacts.floor()
                : other == null ? contacts.floor(space) : other.floor();
    }
}
