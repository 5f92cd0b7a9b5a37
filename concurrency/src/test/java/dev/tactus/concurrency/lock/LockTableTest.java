package dev.tactus.concurrency.lock;

import static dev.tactus.concurrency.TestOwner.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.concurrency.ManualLoop;
import dev.tactus.concurrency.lock.LockRequest.Mode;
import dev.tactus.internal.keyspace.KeyRange;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The lower a transaction's number, the older it is. */
class LockTableTest {
    private final ManualLoop loop = new ManualLoop();
    private final List<Long> wounded = new ArrayList<>();
    private final List<Long> granted = new ArrayList<>();
    private final LockTable table = new LockTable(loop, wounded::add);

    @ParameterizedTest
    @CsvSource({
        "SHARED, SHARED, true", "SHARED, ADD, false", "SHARED, EXCLUSIVE, false",
        "ADD, SHARED, false", "ADD, ADD, true", "ADD, EXCLUSIVE, false",
        "EXCLUSIVE, SHARED, false", "EXCLUSIVE, ADD, false", "EXCLUSIVE, EXCLUSIVE, false"
    })
    void onlyReadsShareWithReadsAndAddsWithAdds(Mode held, Mode wanted, boolean compatible) {
        acquire(of(1).key(key("a"), held));

        assertThat(table.acquire(of(2).key(key("a"), wanted), () -> {})).isEqualTo(compatible);
        assertThat(table.wouldGrant(of(3).key(key("b"), wanted))).isTrue();
    }

    @Test
    void aJuniorWaitsForASeniorWithoutWoundingIt() {
        LockRequest senior = acquire(write(1, "a"));
        acquire(write(2, "a"));
        assertThat(granted).containsExactly(1L);

        table.release(senior);

        assertThat(granted).containsExactly(1L, 2L);
        assertThat(wounded).isEmpty();
    }

    @Test
    void aSeniorWoundsJuniorHoldersButNotWaitersAndStillWaits() {
        LockRequest junior = acquire(write(2, "a"));
        acquire(write(3, "a"));
        acquire(write(1, "a"));
        assertThat(wounded).containsExactly(2L);
        assertThat(granted).containsExactly(2L);

        table.release(junior);

        assertThat(granted).containsExactly(2L, 1L);
    }

    @Test
    void priorityGoesBeforeAge() {
        acquire(write(1, "a"));
        acquire(new LockRequest(new Seniority(2, 1, 2)).key(key("a"), Mode.SHARED));

        assertThat(wounded).containsExactly(1L);
    }

    @Test
    void aReaderDoesNotOvertakeASeniorWriterThatWaits() {
        acquire(of(1).key(key("a"), Mode.SHARED));
        LockRequest writer = acquire(write(2, "a"));
        LockRequest reader = acquire(of(3).key(key("a"), Mode.SHARED));
        assertThat(granted).containsExactly(1L);
        assertThat(table.blockers(reader).map(Seniority::transaction)).containsExactly(2L);
        assertThat(table.holders(reader)).isEmpty();

        table.release(writer);

        assertThat(granted).containsExactly(1L, 3L);
    }

    @Test
    void aTransactionNeverWaitsForItself() {
        acquire(of(1).key(key("a"), Mode.SHARED).range(KeyRange.prefix(key("a"))));
        acquire(write(1, "a"));

        assertThat(granted).containsExactly(1L, 1L);
        assertThat(table.isWriting(1, key("a"))).isTrue();
        assertThat(table.isWriting(2, key("a"))).isFalse();
    }

    @Test
    void aKeyThatIsAskedForInTwoModesIsExclusive() {
        acquire(of(1).key(key("a"), Mode.ADD).key(key("a"), Mode.SHARED));

        assertThat(table.wouldGrant(of(2).key(key("a"), Mode.ADD))).isFalse();
        assertThat(table.wouldGrant(of(2).key(key("a"), Mode.SHARED))).isFalse();
    }

    @Test
    void aRangeConflictsWithTheWritesWithinItWhicheverComesFirst() {
        LockRequest scan = acquire(of(1).range(KeyRange.prefix(key("a/"))));
        acquire(of(1).range(KeyRange.prefix(key("c/"))));
        acquire(write(2, "a/1"));
        acquire(write(3, "b/1"));
        acquire(of(4).range(KeyRange.prefix(key("b/"))));
        assertThat(granted).containsExactly(1L, 1L, 3L);

        table.release(scan);

        assertThat(granted).containsExactly(1L, 1L, 3L, 2L);
    }

    @Test
    void aDowngradeLetsReadersInAndKeepsWritersOut() {
        LockRequest writer = acquire(write(1, "a"));
        LockRequest reader = acquire(of(2).key(key("a"), Mode.SHARED));

        table.downgrade(writer);
        table.release(reader);

        assertThat(granted).containsExactly(1L, 2L);
        assertThat(table.wouldGrant(write(3, "a"))).isFalse();
    }

    @Test
    void aPatientRequestLetsJuniorsPassForAWhileAndThenWoundsThem() {
        acquire(write(2, "a"));
        acquire(write(1, "a").key(key("b"), Mode.EXCLUSIVE).patient());
        acquire(write(3, "b"));
        loop.advanceMillis(99);
        assertThat(granted).containsExactly(2L, 3L);
        assertThat(wounded).isEmpty();

        loop.advanceMillis(1);

        assertThat(wounded).containsExactlyInAnyOrder(2L, 3L);
    }

    @Test
    void afterABatchOfReleasesTheOldestPatientRequestGoesFirst() {
        LockRequest first = acquire(write(1, "a"));
        LockRequest second = acquire(write(2, "b"));
        acquire(write(4, "a").patient());
        acquire(write(3, "a").key(key("b"), Mode.EXCLUSIVE).patient());

        table.release(first);
        table.release(second);
        loop.advanceMillis(0);

        assertThat(granted).containsExactly(1L, 2L, 3L);
        assertThat(loop.timers())
                .as("only the request that still waits has a timer")
                .isEqualTo(1);
    }

    @Test
    void aPatientRequestIsGrantedAfterASecondWaitAndOneThatIsReleasedWoundsNobody() {
        LockRequest first = acquire(write(3, "a"));
        LockRequest second = acquire(write(4, "b"));
        acquire(write(2, "a").key(key("b"), Mode.EXCLUSIVE).patient());
        table.release(acquire(write(1, "b").patient()));

        table.release(first);
        loop.advanceMillis(0);
        table.release(second);
        loop.advanceMillis(0);
        loop.advanceMillis(100);

        assertThat(granted).containsExactly(3L, 4L, 2L);
        assertThat(wounded).isEmpty();
        assertThat(loop.timers()).isZero();
    }

    @Test
    void aReadWaitsOnlyForHoldersThatMayCommitAtOrBelowItsTime() {
        LockRequest one = acquire(write(2, "a/1").mayCommitAbove(10));
        LockRequest other = acquire(write(3, "a/2").mayCommitAbove(10));
        acquire(write(4, "a/3"));
        LockRequest scan = of(1).range(KeyRange.prefix(key("a/")));
        List<Long> ran = new ArrayList<>();

        assertThat(table.afterBackdatingCommits(scan, 10, () -> ran.add(10L))).isTrue();
        assertThat(table.afterBackdatingCommits(scan, 11, () -> ran.add(11L))).isFalse();
        table.release(one);
        assertThat(ran).containsExactly(10L);
        table.release(other);

        assertThat(ran).containsExactly(10L, 11L);
        assertThat(wounded).containsExactly(2L, 3L);
    }

    @Test
    void aReleasedRequestIsNeverGrantedAndLeavesNothing() {
        LockRequest holder = acquire(write(1, "a").key(key("b"), Mode.SHARED).range(KeyRange.prefix(key("c"))));
        LockRequest waiter = acquire(write(2, "a"));
        assertThat(table.size()).isEqualTo(3);

        table.release(waiter);
        table.release(waiter);
        table.release(holder);

        assertThat(granted).containsExactly(1L);
        assertThat(table.size()).isZero();
    }

    private static LockRequest of(long transaction) {
        return new LockRequest(new Seniority(transaction, 0, transaction));
    }

    private static LockRequest write(long transaction, String key) {
        return of(transaction).key(key(key), Mode.EXCLUSIVE);
    }

    private LockRequest acquire(LockRequest request) {
        table.acquire(request, () -> granted.add(request.seniority.transaction()));
        return request;
    }
}
