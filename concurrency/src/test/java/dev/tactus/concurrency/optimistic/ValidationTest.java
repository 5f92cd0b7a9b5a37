package dev.tactus.concurrency.optimistic;

import static dev.tactus.concurrency.TestOwner.adds;
import static dev.tactus.concurrency.TestOwner.key;
import static dev.tactus.concurrency.TestOwner.keys;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.concurrency.TestOwner;
import dev.tactus.concurrency.TestOwner.Asked;
import dev.tactus.internal.v1.Validate;
import dev.tactus.v1.Algorithm;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ValidationTest {
    private static final long SNAPSHOT = 10;

    private final TestOwner owner = new TestOwner(Algorithm.ALGORITHM_OPTIMISTIC);

    @Test
    void readsThatHaveNotChangedSinceTheSnapshotPass() {
        owner.commit("a", SNAPSHOT, 1);
        owner.commit("r/1", SNAPSHOT, 1);
        owner.commit("s", SNAPSHOT + 1, 1);

        assertThat(validate(1, "a absent r/*", "b").reply.hasVote()).isTrue();
    }

    @Test
    void aKeyThatWasOverwrittenIsAConflictAndFreesTheLocksAtOnce() {
        owner.commit("a", SNAPSHOT + 1, 1);

        assertThat(validate(1, "a", "b").reply.getConflict()).isEqualTo(key("a").bytes());
        assertThat(owner.held()).isZero();
    }

    @Test
    void aKeyThatAppearedInAScannedRangeIsAConflict() {
        owner.commit("r/2", SNAPSHOT + 1, 1);

        assertThat(validate(1, "r/*", "b").reply.getConflict())
                .isEqualTo(key("r/2").bytes());
    }

    @Test
    void aWriteOfAKeyThatWasNotReadIsNoConflict() {
        owner.commit("a", SNAPSHOT + 1, 1);

        assertThat(validate(1, "", "a").reply.hasVote()).isTrue();
    }

    @Test
    void aReaderWaitsForAValidatedWriterAndThenSeesItsCommit() {
        Asked writer = validate(1, "", "a");
        Asked reader = validate(2, "a", "b");
        assertThat(reader.reply).isNull();

        owner.commit("a", 20, 1);
        writer.call.release(20);

        assertThat(reader.reply.hasConflict()).isTrue();
        assertThat(reader.reply.getWaited()).isTrue();
    }

    @Test
    void aWriterWaitsUntilAValidatedReaderIsReleased() {
        Asked reader = validate(1, "r/*", "b");
        Asked writer = validate(2, "", "r/1");
        assertThat(writer.reply).isNull();

        reader.call.release(20);

        assertThat(writer.reply.hasVote()).isTrue();
    }

    @Test
    void addsThatFitTogetherDoNotWaitForOneAnother() {
        owner.commit("stock", 1, 10);

        assertThat(add(1, -5).reply.hasVote()).isTrue();
        assertThat(add(2, -5).reply.hasVote()).isTrue();
        assertThat(validate(3, "stock", "b").reply)
                .as("a reader of the counter")
                .isNull();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anAddThatMightNotFitWaitsForTheOutcomeOfTheOther(boolean otherCommits) {
        owner.commit("stock", 1, 10);
        Asked first = add(1, -6);
        Asked second = add(2, -6);
        assertThat(second.reply).isNull();

        if (otherCommits) {
            owner.commit("stock", 20, 4);
        }
        first.call.release(otherCommits ? 20 : 0);

        assertThat(second.reply.hasConflict()).isEqualTo(otherCommits);
        assertThat(second.reply.hasVote()).isEqualTo(!otherCommits);
    }

    private Asked validate(long transaction, String reads, String writes) {
        return owner.validate(transaction, SNAPSHOT, Validate.newBuilder().setKeys(keys(reads, writes)));
    }

    private Asked add(long transaction, long delta) {
        return owner.validate(
                transaction,
                SNAPSHOT,
                Validate.newBuilder().addEscrows(adds(delta).escrow(key("stock"))));
    }
}
