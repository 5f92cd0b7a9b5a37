package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.apache.ratis.protocol.RaftPeerId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PacingTest {
    private record At(RaftPeerId follower, long matchIndex) implements Pacing.Progress {}

    @ParameterizedTest
    @CsvSource({"2,1", "3,1", "4,2", "5,2"})
    void enoughFollowersForAMajorityNeverRest(int coordinators, int needed) {
        Pacing pacing = new Pacing(coordinators);
        assertThat(prompt(pacing, coordinators - 1, System.nanoTime())).hasSize(coordinators - 1);

        answer(pacing, new long[coordinators - 1]);

        assertThat(prompt(pacing, coordinators - 1, System.nanoTime())).hasSize(needed);
    }

    @Test
    void aRestingFollowerThatGetsAheadTakesThePlaceOfTheOneBehindIt() {
        Pacing pacing = new Pacing(5);
        answer(pacing, 5, 5, 5, 5);
        answer(pacing, 9, 9, 5, 9);
        assertThat(prompt(pacing, 4, System.nanoTime())).containsExactly(0, 1);

        answer(pacing, 12, 9, 5, 12);

        assertThat(prompt(pacing, 4, System.nanoTime())).containsExactly(0, 3);
    }

    @Test
    void nobodyRestsForAWhileAfterAHardBatch() {
        Pacing pacing = new Pacing(3);
        answer(pacing, 5, 5);
        long now = System.nanoTime();

        pacing.hurry(now);

        assertThat(prompt(pacing, 2, now)).containsExactly(0, 1);
        assertThat(prompt(pacing, 2, now + Pacing.REST_NANOS)).containsExactly(0);
    }

    private static void answer(Pacing pacing, long... matches) {
        List<At> all = IntStream.range(0, matches.length)
                .mapToObj(i -> new At(id(i), matches[i]))
                .toList();
        all.forEach(one -> pacing.review(one, all));
    }

    private static List<Integer> prompt(Pacing pacing, int followers, long now) {
        return IntStream.range(0, followers)
                .filter(i -> !pacing.mayRest(id(i), now))
                .boxed()
                .toList();
    }

    private static RaftPeerId id(int number) {
        return RaftPeerId.valueOf("n" + number);
    }
}
