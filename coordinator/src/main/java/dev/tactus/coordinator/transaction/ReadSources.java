package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.access.OwnerReader;
import dev.tactus.coordinator.access.ReadSource;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionParticipants;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hardread.HardReads;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Timing;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** Where one root reads committed state: its own space, and one snapshot of each other space that it may read. */
public final class ReadSources {
    private final TransactionOptions options;
    private final TransactionParticipants participants;
    private final Catalog catalog;
    private final HardReads hardReads;
    private final ReadSource own;
    private final Map<Integer, ReadSource> others = new HashMap<>(0);

    ReadSources(
            TransactionOptions options,
            TransactionParticipants participants,
            OwnerReader reader,
            Catalog catalog,
            HardReads hardReads) {
        this.options = options;
        this.participants = participants;
        this.catalog = catalog;
        this.hardReads = hardReads;
        this.own = options.run() == null ? reader : hardReads.own(options.space(), participants::time);
    }

    /** For the {@code space} of a step that is permitted. */
    public ReadSource of(String space) {
        if (!options.isOther(space)) {
            return own;
        }
        SpaceRecord other = Objects.requireNonNull(catalog.space(space));
        return others.computeIfAbsent(other.getId(), none -> snapshotOf(other));
    }

    private ReadSource snapshotOf(SpaceRecord other) {
        if (options.run() != null) {
            return hardReads.transferred(other);
        }
        long latest = participants.latestOf(other);
        boolean hard = options.space().getSettings().getTiming() == Timing.TIMING_HARD;
        return new OwnerReader(participants.snapshotOf(other, hard ? hardReads.observerTime(other, latest) : latest));
    }

    /** It neither reads a space below this time nor writes it at or below it. The largest long until it has a time there. */
    long floor(int space) {
        ReadSource other = others.get(space);
        return space == options.space().getId()
                ? participants.floor()
                : other == null ? participants.floor(space) : other.floor();
    }
}
