package dev.tactus.faults;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import org.jspecify.annotations.Nullable;

/**
 * The order of a run's faults. A round has each kind once, except that the kinds that take a {@link FileDamage} come several
 * times. Each of those goes through all the combinations before it repeats one.
 */
final class FaultSchedule {
    static final int FIRST_DRAWS = 2;
    static final int LATER_DRAWS = 25;

    /** Every run starts with these two, which are the likeliest to lose acknowledged commits. */
    private static final Map<FaultKind, FileDamage> FIRST = Map.of(
            FaultKind.DAMAGE, new FileDamage(FileKind.STORE_MANIFEST, DamageKind.CUT_SHORT),
            FaultKind.DAMAGE_WITH_STALE_PEER, new FileDamage(FileKind.OPEN_SEGMENT, DamageKind.EMPTIED));

    /** A fault, and its damage if it takes one. */
    record ScheduledFault(FaultKind fault, @Nullable FileDamage damage) {}

    private final List<FaultKind> faults;
    private final List<FileDamage> combinations;
    private final boolean allAtOnce;
    private final Random random;
    private final Map<FaultKind, Deque<FileDamage>> undrawn = new EnumMap<>(FaultKind.class);
    private final Deque<ScheduledFault> round = new ArrayDeque<>();
    private int rounds;

    /** @param allAtOnce whether every round has all the combinations */
    FaultSchedule(List<FaultKind> faults, List<FileDamage> combinations, boolean allAtOnce, Random random) {
        this.faults = List.copyOf(faults);
        this.combinations = List.copyOf(combinations);
        this.allAtOnce = allAtOnce;
        this.random = random;
    }

    boolean firstRoundOver() {
        return rounds > 1 || (rounds == 1 && round.isEmpty());
    }

    ScheduledFault next() {
        if (round.isEmpty()) {
            int draws = allAtOnce ? combinations.size() : rounds == 0 ? FIRST_DRAWS : LATER_DRAWS;
            List<FaultKind> order = new ArrayList<>();
            faults.forEach(fault -> order.addAll(Collections.nCopies(fault.takesDamage() ? draws : 1, fault)));
            Collections.shuffle(order, random);
            order.forEach(fault -> round.add(new ScheduledFault(fault, fault.takesDamage() ? draw(fault) : null)));
            rounds++;
        }
        return round.remove();
    }

    /**
     * A stale peer matters most when the log is damaged. So that kind takes the log's files first and the other kind
     * takes them last, and between them they cover every combination in half the time.
     */
    private FileDamage draw(FaultKind fault) {
        Deque<FileDamage> left = undrawn.computeIfAbsent(fault, none -> new ArrayDeque<>());
        if (left.isEmpty()) {
            List<FileDamage> order = new ArrayList<>(combinations);
            Collections.shuffle(order, random);
            order.sort(Comparator.comparing((FileDamage damage) -> !Objects.equals(damage, FIRST.get(fault)))
                    .thenComparing(damage -> damage.file().partOfLog() == (fault == FaultKind.DAMAGE)));
            left.addAll(order);
        }
        return left.remove();
    }
}
