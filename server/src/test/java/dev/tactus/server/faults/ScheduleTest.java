package dev.tactus.server.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.server.faults.Schedule.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ScheduleTest {
    private static final List<Damage> ALL = Damage.combinations(Set.of(FileKind.values()), Set.of(DamageKind.values()));

    @Test
    void theFirstRoundHasEveryKindAndAFewCombinations() {
        List<Step> round = firstRound(new Schedule(List.of(Fault.values()), ALL, false, new Random(1)));

        assertThat(round).extracting(Step::fault).contains(Fault.values());
        assertThat(round)
                .filteredOn(step -> step.damage() != null)
                .hasSize(2 * Schedule.FIRST_DRAWS)
                .contains(
                        new Step(Fault.DAMAGE_WITH_STALE_PEER, new Damage(FileKind.OPEN_SEGMENT, DamageKind.EMPTIED)));
    }

    @Test
    void aKindTakesEveryCombinationBeforeItRepeatsOneAndAStalePeerMeetsTheLogFirst() {
        Schedule schedule = new Schedule(List.of(Fault.values()), ALL, false, new Random(1));

        List<Damage> drawn = Stream.generate(schedule::next)
                .filter(step -> step.fault() == Fault.DAMAGE_WITH_STALE_PEER)
                .map(Step::damage)
                .limit(ALL.size())
                .toList();

        assertThat(drawn).containsExactlyInAnyOrderElementsOf(ALL);
        assertThat(drawn.stream().dropWhile(damage -> damage.file().partOfLog()))
                .noneMatch(damage -> damage.file().partOfLog());
    }

    @Test
    void chosenCombinationsAllComeInOneRound() {
        List<Damage> chosen = Damage.combinations(Set.of(FileKind.SNAPSHOT), Set.of(DamageKind.values()));

        assertThat(firstRound(new Schedule(List.of(Fault.DAMAGE), chosen, true, new Random(1))))
                .extracting(Step::damage)
                .containsExactlyInAnyOrderElementsOf(chosen);
    }

    private static List<Step> firstRound(Schedule schedule) {
        List<Step> round = new ArrayList<>();
        while (!schedule.firstRoundOver()) {
            round.add(schedule.next());
        }
        return round;
    }
}
