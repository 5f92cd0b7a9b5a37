package dev.tactus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.format.Limits;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class NestingTest extends LoopbackTest {
    private final RuntimeException problem = new UnsupportedOperationException("mine");

    @Test
    void childrenThatOnlyWriteCostNoRoundTripAndOneThatThrowsIsRolledBackAlone() {
        space.update(tx -> {
            tx.put("root", 1);
            tx.child(doing(child -> child.put("kept", 1)));
            assertThatThrownBy(() -> tx.child(doing(child -> {
                        child.child(doing(grandchild -> grandchild.put("dropped", 1)));
                        throw problem;
                    })))
                    .isSameAs(problem);
        });

        assertThat(cluster.data).containsOnlyKeys("root", "kept");
        assertThat(cluster.transcript()).containsExactly("put ( put ) ( ( put ) undo)");
    }

    @Test
    void aChildWaitsAtItsEndOnlyForAnUnansweredCheck() {
        space.update(tx -> {
            tx.child(doing(child -> child.checkAbsent("x")));
            tx.child(child -> {
                child.checkAbsent("x");
                return increment(child);
            });
        });

        assertThat(cluster.transcript()).containsExactly("( check ) ...", "( check get ...", "put )");
    }

    @Test
    void aFailedCheckOutranksWhatTheChildThrowsAfterIt() {
        space.update(tx -> {
            assertThatThrownBy(() -> tx.child(failingACheckAndThen(child -> {
                        throw problem;
                    })))
                    .isInstanceOf(CheckFailedException.class)
                    .hasSuppressedException(problem);
            tx.put("after", 1);
        });

        assertThat(cluster.data).containsOnlyKeys("after");
    }

    @Test
    void aFailedCheckOutranksWhatTheRootThrowsAfterIt() {
        assertThatThrownBy(() -> space.run(failingACheckAndThen(tx -> {
                    throw tx.abort("too late");
                })))
                .isInstanceOf(CheckFailedException.class);
    }

    @Test
    void aRootThatThrowsAfterACheckThatHoldsGetsItsOwnExceptionAndNoEffect() {
        assertThatThrownBy(() -> space.update(tx -> {
                    tx.put("x", 1);
                    tx.check("x", Value.of(1));
                    throw problem;
                }))
                .isSameAs(problem);

        assertThat(cluster.transcript()).containsExactly("put check abort");
        assertThat(cluster.data).isEmpty();
    }

    @Test
    void aSwallowedCheckFailureOrAbortStillRollsTheChildBack() {
        space.update(tx -> {
            assertThatThrownBy(() -> tx.child(failingACheckAndThen(child ->
                            assertThatThrownBy(() -> child.get("x")).isInstanceOf(CheckFailedException.class))))
                    .isInstanceOf(CheckFailedException.class);
            assertThatThrownBy(() -> tx.child(doing(child -> {
                        child.put("aborted", 1);
                        assertThatThrownBy(() -> child.abort("no")).isInstanceOf(AbortedException.class);
                    })))
                    .hasMessage("no");
            tx.put("after", 1);
        });

        assertThat(cluster.data).containsOnlyKeys("after");
    }

    @Test
    void aParentsFailedCheckIsNotMistakenForItsChildsFailure() {
        AtomicInteger fallbacks = new AtomicInteger();
        Function<Transaction, Object> parent = failingACheckAndThen(
                tx -> tx.<Object>firstOf(LoopbackTest::increment, child -> fallbacks.incrementAndGet()));

        Object result = space.run(tx -> tx.firstOf(parent, LoopbackTest::increment));
        assertThatThrownBy(() -> space.run(parent)).isInstanceOf(CheckFailedException.class);

        assertThat(result).isEqualTo(1L);
        assertThat(fallbacks).hasValue(0);
        assertThat(cluster.data).containsOnlyKeys("counter");
    }

    @Test
    void firstOfThrowsTheLastFailureWithTheOthersSuppressed() {
        assertThatThrownBy(() -> space.run(tx -> tx.firstOf(
                        child -> {
                            throw problem;
                        },
                        child -> {
                            throw child.abort("last");
                        })))
                .hasMessage("last")
                .hasSuppressedException(problem);
    }

    @Test
    void anIndependentTransactionOutlivesTheOneThatItRanIn() {
        assertThatThrownBy(() -> space.update(tx -> {
                    tx.child(LoopbackTest::increment);
                    space.update(other -> other.put("independent", 1));
                    throw tx.abort("undo");
                }))
                .isInstanceOf(AbortedException.class);

        assertThat(cluster.data).containsOnlyKeys("independent");
    }

    @Test
    void aParentCannotBeUsedWhileItsChildIsOpen() {
        assertThatIllegalStateException()
                .isThrownBy(() -> space.run(tx -> tx.child(child -> tx.get("x"))))
                .withMessageContaining("open child");
    }

    @Test
    void aTransactionCannotBeUsedAfterItEnded() {
        Transaction root = space.run(tx -> {
            Transaction ended = tx.child(child -> child);
            assertThatIllegalStateException()
                    .isThrownBy(() -> ended.put("x", 1))
                    .withMessageContaining("has ended");
            return tx;
        });

        assertThatIllegalStateException().isThrownBy(() -> root.get("x")).withMessageContaining("has ended");
    }

    @Test
    void childrenNestToTheLimitAndNoFurther() {
        assertThat(space.<Optional<Value>>run(tx -> nest(tx, Limits.DEPTH))).isEmpty();
        assertThatThrownBy(() -> space.run(tx -> nest(tx, Limits.DEPTH + 1))).hasMessageContaining("30 deep");
    }

    @Test
    void theNumberOfChildrenIsLimited() {
        space.update(tx -> {
            for (int count = 0; count < Limits.CHILDREN; count++) {
                tx.child(child -> true);
            }
            assertThatThrownBy(() -> tx.child(child -> true)).hasMessageContaining("at most 10000 children");
        });
    }

    private static Optional<Value> nest(Transaction tx, int levels) {
        return levels == 0 ? tx.get("x") : tx.child(child -> nest(child, levels - 1));
    }

    private static Function<Transaction, Object> failingACheckAndThen(Consumer<Transaction> rest) {
        return doing(tx -> {
            tx.put("checked", 1);
            tx.checkPresent("missing");
            rest.accept(tx);
        });
    }

    private static Function<Transaction, Object> doing(Consumer<Transaction> action) {
        return tx -> {
            action.accept(tx);
            return true;
        };
    }
}
