package dev.tactus.multicast.ratis.transport;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.apache.ratis.protocol.RaftPeerId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FollowerPacingTest {
    private record At(RaftPeerId follower, long matchIndex) implements FollowerPacing.FollowerProgress {}

    @ParameterizedTest
    @CsvSource({"2,1", "3,1", "4,2", "5,2"})
    void enoughFollowersForAMajorityNeverRest(int coordinators, int needed) {
        FollowerPacing pacing = new FollowerPacing(coordinators);
        assertThat(prompt(pacing, coordinators - 1, System.nanoTime())).hasSize(coordinators - 1);

        answer(pacing, new long[coordinators - 1]);

        assertThat(prompt(pacing, coordinators - 1, System.nanoTime())).hasSize(needed);
    }

    @Test
    void aRestingFollowerThatGetsAheadTakesThePlaceOfTheOneBehindIt() {
        FollowerPacing pacing = new FollowerPacing(5);
        answer(pacing, 5, 5, 5, 5);
        answer(pacing, 9, 9, 5, 9);
        assertThat(prompt(pacing, 4, System.nanoTime())).containsExactly(0, 1);

        answer(pacing, 12, 9, 5, 12);

        assertThat(prompt(pacing, 4, System.nanoTime())).containsExactly(0, 3);
    }

    @Test
    void nobodyRestsForAWhileAfterAHardBatch() {
        FollowerPacing pacing = new FollowerPacing(3);
        answer(pacing, 5, 5);
        long now = System.nanoTime();

        pacing.expedite(now);

        assertThat(prompt(pacing, 2, now)).containsExactly(0, 1);
        assertThat(prompt(pacing, 2, now + FollowerPacing.REST_NANOS)).containsExactly(0);
    }

    private static void answer(FollowerPacing pacing, long... matches) {
        List<At> all = IntStream.range(0, matches.length)
                .mapToObj(i -> new At(id(i), matches[i]))
                .toList();
        all.forEach(one -> pacing.review(one, all));
    }

    private static List<Integer> prompt(FollowerPacing pacing, int followers, long now) {
        return IntStream.range(0, followers)
                .filter(i -> !pacing.mayRest(id(i), now))
                .boxed()
                .toList();
    }

    private static RaftPeerId id(int number) {
        return RaftPeerId.valueOf("n" + number);
    }
}
