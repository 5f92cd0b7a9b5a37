package dev.tactus.concurrency.locking;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.concurrency.TestOwner;
import dev.tactus.concurrency.TestOwner.Asked;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Keys;
import dev.tactus.v1.Algorithm;
import org.junit.jupiter.api.Test;

class LockingOwnerRuleTest {
    private static final long LATEST = Long.MAX_VALUE;

    private final TestOwner owner = new TestOwner(Algorithm.ALGORITHM_LOCKING);
    private final ByteKey queue = ByteKey.queue("jobs");

    @Test
    void aReadForUpdateThatIsRolledBackKeepsOutWritersButNotReaders() {
        Asked update = owner.read(1, LATEST, "a", true);
        Asked reader = owner.read(2, LATEST, "a", false);
        assertThat(reader.reply).isNull();

        update.call.downgrade();
        assertThat(reader.reply.hasRead()).isTrue();
        reader.call.release(0);

        assertThat(owner.write(3, LATEST, "a").reply).isNull();
    }

    @Test
    void aChildThatAbortsLeavesTheLockOfItsAncestor() {
        owner.read(1, LATEST, "a", false);
        owner.write(1, LATEST, "a").call.release(0);

        assertThat(owner.write(2, LATEST, "a").reply).isNull();
    }

    @Test
    void anItemThatIsHandedBackStaysLockedForReading() {
        owner.commit(queue.item(1, 0), 1, 100);
        owner.pick(1, LATEST, queue).call.downgrade();

        assertThat(owner.pick(2, LATEST, queue).reply.getNoItem().getBlockersList())
                .containsExactly(1L);
        assertThat(owner.ask(3, LATEST, call -> owner.rule.read(call, queue.item(1, 0), false))
                        .reply
                        .hasRead())
                .isTrue();
    }

    @Test
    void aScanLocksItsRange() {
        assertThat(owner.scan(2, LATEST, "r/").reply.hasScan()).isTrue();

        assertThat(owner.write(1, LATEST, "r/1").reply).isNull();
        assertThat(owner.wounded).containsExactly(2L);
    }

    @Test
    void addsAreGrantedWhileAllOfThemFitAndARefusedOneHoldsNothing() {
        owner.commit("stock", 1, 10);
        Asked first = owner.add(1, LATEST, "stock", -4);
        Asked more = owner.add(1, LATEST, "stock", -6);

        assertThat(more.reply.getGranted())
                .as("a later request covers the earlier")
                .isTrue();
        assertThat(owner.add(2, LATEST, "stock", -5).reply.getGranted()).isFalse();
        first.call.release(0);
        more.call.release(0);
        assertThat(owner.held()).isZero();
    }

    @Test
    void dequeuesGetDifferentItemsAndThenLearnWhoIsTakingOrAddingOne() {
        owner.commit(queue.item(1, 0), 1, 100);
        owner.commit(queue.item(2, 0), 2, 200);
        owner.ask(
                3,
                LATEST,
                call -> owner.rule.take(
                        call,
                        Keys.newBuilder().addWrites(queue.item(3, 0).bytes()).build()));

        assertThat(owner.pick(1, LATEST, queue).reply.getRead().getValue().getNumber())
                .isEqualTo(100);
        assertThat(owner.pick(1, LATEST, queue).reply.getRead().getValue().getNumber())
                .isEqualTo(200);
        assertThat(owner.pick(2, LATEST, queue).reply.getNoItem().getBlockersList())
                .containsExactly(3L, 1L);
        assertThat(owner.wounded).isEmpty();
    }
}
