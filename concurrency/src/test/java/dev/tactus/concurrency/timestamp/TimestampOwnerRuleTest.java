package dev.tactus.concurrency.timestamp;

import static dev.tactus.concurrency.TestOwner.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.concurrency.TestOwner;
import dev.tactus.concurrency.TestOwner.Asked;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.v1.Algorithm;
import org.junit.jupiter.api.Test;

/** Reed's rules for roots (Aspnes, 4.2). Each transaction's number is also its time. */
class TimestampOwnerRuleTest {
    private final TestOwner owner = new TestOwner(Algorithm.ALGORITHM_TIMESTAMP);

    @Test
    void aWriteBelowALaterReadIsRejected() {
        owner.read(20, 20, "a", false);
        owner.scan(20, 20, "r/");

        assertThat(owner.write(19, 19, "a").reply.getConflict()).isEqualTo(key("a").bytes());
        assertThat(owner.write(19, 19, "b r/1").reply.hasConflict()).isTrue();
        assertThat(owner.read(18, 18, "a", true).reply.hasConflict()).isTrue();
        assertThat(owner.add(17, 17, "a", 1).reply.hasConflict()).isTrue();
        assertThat(owner.add(20, 20, "r/2", 1).reply.getGranted()).isTrue();
        assertThat(owner.write(20, 20, "a r/1").reply.getGranted()).isTrue();
    }

    @Test
    void aWriteMayGoBelowANewerVersionThatNobodyHasRead() {
        owner.commit("a", 20, 1);

        assertThat(owner.write(10, 10, "a").reply.getGranted()).isTrue();
    }

    @Test
    void aReadWaitsForEarlierWritersOnly() {
        Asked writer = owner.write(20, 20, "a");
        Asked later = owner.read(30, 30, "a", false);
        Asked scan = owner.scan(40, 40, "a");
        assertThat(owner.read(10, 10, "a", false).reply.hasRead()).isTrue();
        assertThat(owner.read(20, 20, "a", false).reply.hasRead()).isTrue();
        assertThat(later.reply).isNull();
        assertThat(scan.reply).isNull();

        owner.commit("a", 20, 7);
        writer.call.release(20);

        assertThat(later.reply.getRead().getValue().getNumber()).isEqualTo(7);
        assertThat(later.reply.getWaited()).isTrue();
        assertThat(scan.reply.getScan().getEntriesCount()).isEqualTo(1);
    }

    @Test
    void aNewEpochRejectsEarlierWritesExceptOfKeysThatWereAlreadyClaimed() {
        owner.write(10, 10, "claimed");
        owner.rule.pinAll(20);

        assertThat(owner.write(10, 10, "claimed").reply.getGranted()).isTrue();
        assertThat(owner.write(10, 10, "other").reply.hasConflict()).isTrue();
    }

    @Test
    void anAddMustFitWhicheverEarlierAddsCommit() {
        owner.commit("stock", 1, 10);
        Asked first = owner.add(10, 10, "stock", -6);

        assertThat(first.reply.getGranted()).isTrue();
        assertThat(owner.add(20, 20, "stock", -5).reply.getGranted()).isFalse();
        assertThat(owner.add(30, 30, "stock", -4).reply.getGranted()).isTrue();
    }

    @Test
    void anEarlierAddMustLeaveRoomForThoseGrantedLater() {
        owner.commit("stock", 1, 10);
        owner.add(30, 30, "stock", -6);

        assertThat(owner.add(20, 20, "stock", -3).reply.getGranted()).isTrue();
        assertThat(owner.add(10, 10, "stock", -2).reply.hasConflict()).isTrue();
        assertThat(owner.write(25, 25, "stock").reply.hasConflict()).isTrue();
        assertThat(owner.write(30, 30, "stock").reply.getGranted()).isTrue();
    }

    @Test
    void grantsThatAreMergedToSaveRoomStillProtectTheLatestAndTightest() {
        owner.commit("stock", 1, 10);
        owner.add(1_000, 1_000, "stock", -9).call.release(0);
        for (long time = 500; time < 700; time++) {
            owner.add(time, time, "stock", 1).call.release(0);
        }

        assertThat(owner.write(999, 999, "stock").reply.hasConflict()).isTrue();
        assertThat(owner.add(998, 998, "stock", -2).reply.hasConflict()).isTrue();
    }

    @Test
    void anAddWaitsForAnEarlierValueAndAReadForAnEarlierAdd() {
        Asked writer = owner.write(10, 10, "stock");
        Asked adder = owner.add(20, 20, "stock", -1);
        assertThat(adder.reply).isNull();

        owner.commit("stock", 10, 1);
        writer.call.release(10);

        assertThat(adder.reply.getGranted()).isTrue();
        assertThat(owner.read(30, 30, "stock", false).reply).isNull();
    }

    @Test
    void dequeuesGetDifferentItemsAndThenLearnWhoHasThem() {
        ByteKey queue = ByteKey.queue("jobs");
        owner.commit(queue.item(1, 0), 1, 100);
        owner.commit(queue.item(2, 0), 2, 200);

        assertThat(owner.pick(10, 10, queue).reply.getRead().getValue().getNumber())
                .isEqualTo(100);
        assertThat(owner.pick(30, 30, queue).reply.getRead().getValue().getNumber())
                .isEqualTo(200);
        assertThat(owner.pick(20, 20, queue).reply.getNoItem().getBlockersList())
                .containsExactly(10L);
    }

    @Test
    void anItemThatALaterDequeueHasSeenOrThatArrivedLaterIsNamedButNotGiven() {
        ByteKey queue = ByteKey.queue("jobs");
        ByteKey item = queue.item(1, 0);
        owner.commit(item, 15, 100);
        assertThat(owner.pick(10, 10, queue).reply.getNoItem().getLaterItem()).isEqualTo(item.bytes());
        owner.pick(30, 30, queue).call.release(0);

        assertThat(owner.pick(20, 20, queue).reply.getNoItem().getLaterItem()).isEqualTo(item.bytes());
        assertThat(owner.pick(30, 30, queue).reply.hasRead()).isTrue();
    }

    @Test
    void aTransactionsFurtherRequestForACounterIsNotCountedOnTopOfItsFirst() {
        owner.commit("stock", 1, 10);
        owner.add(10, 10, "stock", -6);

        assertThat(owner.add(10, 10, "stock", -8).reply.getGranted()).isTrue();
    }

    @Test
    void nothingIsHeldOnceTheSafeTimeHasPassedEveryTransaction() {
        owner.read(10, 10, "a", true).call.release(10);
        owner.add(20, 20, "stock", 1).call.release(20);
        owner.rule.pinAll(19);
        assertThat(owner.held()).isEqualTo(1);

        owner.rule.pinAll(20);

        assertThat(owner.held()).isZero();
    }
}
