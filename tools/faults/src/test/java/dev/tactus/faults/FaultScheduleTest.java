package dev.tactus.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.faults.FaultSchedule.ScheduledFault;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FaultScheduleTest {
    private static final List<FileDamage> ALL =
            FileDamage.combinations(Set.of(FileKind.values()), Set.of(DamageKind.values()));

    @Test
    void theFirstRoundHasEveryKindAndAFewCombinations() {
        List<ScheduledFault> round =
                firstRound(new FaultSchedule(List.of(FaultKind.values()), ALL, false, new Random(1)));

        assertThat(round).extracting(ScheduledFault::fault).contains(FaultKind.values());
        assertThat(round)
                .filteredOn(step -> step.damage() != null)
                .hasSize(2 * FaultSchedule.FIRST_DRAWS)
                .contains(new ScheduledFault(
                        FaultKind.DAMAGE_WITH_STALE_PEER, new FileDamage(FileKind.OPEN_SEGMENT, DamageKind.EMPTIED)));
    }

    @Test
    void aKindTakesEveryCombinationBeforeItRepeatsOneAndAStalePeerMeetsTheLogFirst() {
        FaultSchedule schedule = new FaultSchedule(List.of(FaultKind.values()), ALL, false, new Random(1));

        List<FileDamage> drawn = Stream.generate(schedule::next)
                .filter(step -> step.fault() == FaultKind.DAMAGE_WITH_STALE_PEER)
                .map(ScheduledFault::damage)
                .limit(ALL.size())
                .toList();

        assertThat(drawn).containsExactlyInAnyOrderElementsOf(ALL);
        assertThat(drawn.stream().dropWhile(damage -> damage.file().partOfLog()))
                .noneMatch(damage -> damage.file().partOfLog());
    }

    @Test
    void chosenCombinationsAllComeInOneRound() {
        List<FileDamage> chosen = FileDamage.combinations(Set.of(FileKind.SNAPSHOT), Set.of(DamageKind.values()));

        assertThat(firstRound(new FaultSchedule(List.of(FaultKind.DAMAGE), chosen, true, new Random(1))))
                .extracting(ScheduledFault::damage)
                .containsExactlyInAnyOrderElementsOf(chosen);
    }

    private static List<ScheduledFault> firstRound(FaultSchedule schedule) {
        List<ScheduledFault> round = new ArrayList<>();
        while (!schedule.firstRoundOver()) {
            round.add(schedule.next());
        }
        return round;
    }
}
