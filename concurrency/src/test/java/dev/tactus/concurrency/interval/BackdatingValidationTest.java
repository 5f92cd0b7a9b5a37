package dev.tactus.concurrency.interval;

import static dev.tactus.concurrency.TestOwner.key;
import static dev.tactus.concurrency.TestOwner.keys;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.concurrency.TestOwner;
import dev.tactus.concurrency.TestOwner.Asked;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Vote;
import dev.tactus.v1.Algorithm;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** An owner's vote, and what the leader's {@link CommitInterval} makes of it (real-time paper, 4 and 5). */
class BackdatingValidationTest {
    private static final long SNAPSHOT = 10;
    private static final long CONFLICT = -1;
    private static final long STAMP = 0;

    private final TestOwner owner = new TestOwner(Algorithm.ALGORITHM_INTERVAL);

    @Test
    void aRootWhoseReadsAreUnchangedCommitsAtItsStamp() {
        owner.commit("b", 30, 1);

        assertThat(point("a", "b")).isEqualTo(STAMP);
    }

    @Test
    void aRootWhoseReadsWereOverwrittenCommitsJustBelowTheFirstOverwrite() {
        owner.commit("a", 40, 1);
        owner.commit("r/1", 20, 1);
        owner.commit("r/1", 50, 1);
        owner.commit("c", 30, 1);

        assertThat(point("a c", "b")).isEqualTo(29);
        assertThat(point("c a r/*", "b")).isEqualTo(19);
    }

    @Test
    void ofTwoRootsThatReadAndWriteOneKeyTheSecondHasNoPoint() {
        owner.commit("a", 20, 1);

        assertThat(point("a", "a")).isEqualTo(CONFLICT);
    }

    @Test
    void thePointMustBeAboveTheSnapshot() {
        owner.commit("a", SNAPSHOT + 1, 1);
        owner.commit("c", SNAPSHOT + 2, 1);

        assertThat(point("a", "b")).isEqualTo(CONFLICT);
        assertThat(point("c", "b")).isEqualTo(SNAPSHOT + 1);
    }

    @Test
    void thePointMustBeAboveTheVersionsAndPinsOfTheKeysThatAreWritten() {
        owner.commit("a", 20, 1);
        owner.commit("written", 19, 1);
        owner.read(2, 19, "read", false);
        owner.scan(2, 19, "scanned/");
        owner.read(2, 18, "read-earlier", false);

        assertThat(point("a", "written")).isEqualTo(CONFLICT);
        assertThat(point("a", "read")).isEqualTo(CONFLICT);
        assertThat(point("a", "scanned/1")).isEqualTo(CONFLICT);
        assertThat(point("a", "read-earlier")).isEqualTo(19);
    }

    @Test
    void thePointMustBeAboveTheStampOfANewEpoch() {
        owner.commit("a", 20, 1);
        owner.rule.pinAll(19);

        assertThat(point("a", "")).isEqualTo(CONFLICT);
    }

    @Test
    void aCommitPinsItsReadsUpToItsPointAndAnAbortDoesNot() {
        owner.commit("a", 20, 1);
        validate(2, "committed range/*", "x").call.release(25);
        validate(3, "aborted", "x").call.release(0);

        assertThat(point("a", "committed")).isEqualTo(CONFLICT);
        assertThat(point("a", "range/1")).isEqualTo(CONFLICT);
        assertThat(point("a", "aborted")).isEqualTo(19);
    }

    @Test
    void aCommitAlsoPinsTheCountersThatItAddedTo() {
        owner.commit("a", 20, 1);
        Validate.Builder adds =
                Validate.newBuilder().addEscrows(TestOwner.adds(1).escrow(key("counter")));
        owner.validate(2, SNAPSHOT, adds).call.release(25);

        assertThat(point("a", "counter")).isEqualTo(CONFLICT);
    }

    @Test
    void theVoteCoversEveryKeyThatIsWritten() {
        owner.commit("a", 20, 1);
        owner.commit("last", 19, 1);

        assertThat(point("a", "first last")).isEqualTo(CONFLICT);
    }

    @Test
    void aDequeuePinsItsItem() {
        ByteKey queue = ByteKey.queue("jobs");
        owner.commit(queue.item(1, 0), 1, 100);
        owner.pick(2, 30, queue).call.release(0);
        Keys delete = Keys.newBuilder().addWrites(queue.item(1, 0).bytes()).build();

        Asked other = owner.validate(
                1, SNAPSHOT, Validate.newBuilder().setKeys(delete).setMayBackdate(true));

        assertThat(other.reply.getVote().getFloor()).isEqualTo(30);
    }

    @Test
    void aReadWaitsForAValidatedCommitThatMayBePlacedBelowIt() {
        Asked writer = validate(1, "a", "b");
        Asked reader = owner.read(2, 30, "b", false);
        Asked scanner = owner.scan(3, 30, "b");
        assertThat(reader.reply).isNull();
        assertThat(scanner.reply).isNull();

        owner.commit("b", 19, 7);
        writer.call.release(19);

        assertThat(reader.reply.getRead().getValue().getNumber()).isEqualTo(7);
        assertThat(reader.reply.getWaited()).isTrue();
        assertThat(scanner.reply.getScan().getEntriesCount()).isEqualTo(1);
    }

    @Test
    void theVotesOfSeveralOwnersAreIntersected() {
        CommitInterval interval = new CommitInterval();

        assertThat(interval.narrow(overwritten("a", 40), SNAPSHOT)).isNull();
        assertThat(interval.narrow(overwritten("b", 30), SNAPSHOT)).isNull();
        assertThat(interval.narrow(overwritten("c", 50), SNAPSHOT)).isNull();
        assertThat(interval.narrow(Vote.newBuilder().setFloor(28).build(), SNAPSHOT))
                .isNull();
        assertThat(interval.point(new PointAllocator(), 1)).isEqualTo(29);
        assertThat(interval.narrow(Vote.newBuilder().setFloor(29).build(), SNAPSHOT))
                .isEqualTo(key("b"));
    }

    @Test
    void largeCommitsAreSpreadOverThePointsThatAreLeft() {
        PointAllocator allocator = new PointAllocator();

        assertThat(LongStream.range(0, 6)
                        .map(commit -> allocator.choose(17, 19, 8 << 20))
                        .toArray())
                .containsExactly(19, 19, 18, 18, 18, 18);
        assertThat(allocator.choose(17, 19, 1)).as("a small commit").isEqualTo(19);
    }

    private static Vote overwritten(String key, long point) {
        return Vote.newBuilder()
                .setOverwritten(key(key).bytes())
                .setOverwrittenAt(point)
                .build();
    }

    private Asked validate(long transaction, String reads, String writes) {
        return owner.validate(
                transaction,
                SNAPSHOT,
                Validate.newBuilder().setKeys(keys(reads, writes)).setMayBackdate(true));
    }

    /** Validates a root, and aborts it again. */
    private long point(String reads, String writes) {
        Asked asked = validate(1, reads, writes);
        asked.call.release(0);
        assertThat(asked.reply.hasVote()).isTrue();
        CommitInterval interval = new CommitInterval();
        return interval.narrow(asked.reply.getVote(), SNAPSHOT) != null
                ? CONFLICT
                : interval.point(new PointAllocator(), 1);
    }
}
