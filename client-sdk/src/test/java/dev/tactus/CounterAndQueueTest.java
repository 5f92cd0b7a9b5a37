package dev.tactus;

import static dev.tactus.Bound.atLeast;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class CounterAndQueueTest extends LoopbackTest {
    private static final Key<String> JOBS = Key.text("jobs");

    @Test
    void addsAndEnqueuesRideWithTheCommit() {
        space.update(tx -> {
            tx.child(child -> {
                child.add("n", 5);
                child.enqueue(JOBS, "first");
                return true;
            });
            tx.add(Key.number("n"), -2, atLeast(3));
        });

        assertThat(cluster.transcript()).containsExactly("( add enqueue ) add");
        assertThat(cluster.number("n")).isEqualTo(3);
    }

    @Test
    void firstOfFallsBackAfterAFailedBound() {
        cluster.put("west", 1);

        String from = space.run(tx -> tx.firstOf(child -> take(child, "east"), child -> take(child, "west")));

        assertThat(from).isEqualTo("west");
        assertThat(cluster.transcript()).containsExactly("( add ) ...", "( add ) ...", "");
        assertThatThrownBy(() -> space.run(tx -> take(tx, "west"))).isInstanceOf(BoundFailedException.class);
    }

    @Test
    void aWrongTypeFailsItsChildAloneUnlessThatHasReturned() {
        space.update(tx -> {
            tx.put("text", "a");
            assertThatThrownBy(() -> tx.child(child -> take(child, "text"))).hasMessage("type of text");
        });

        assertThatThrownBy(() -> space.update(tx -> {
                    tx.put("lost", 1);
                    assertThatThrownBy(() -> tx.child(outer -> {
                                outer.child(inner -> {
                                    inner.add("text", 1);
                                    return true;
                                });
                                return outer.get("x");
                            }))
                            .isInstanceOf(TactusException.class);
                }))
                .hasMessage("type of text");
        assertThat(cluster.data).containsOnlyKeys("text");
    }

    @Test
    void aDequeueIsAWriteThatTheTransactionWaitsToCommit() {
        space.update(tx -> tx.enqueue(JOBS, "first"));

        Optional<String> first = space.run(tx -> tx.dequeue(JOBS));

        assertThat(first).contains("first");
        assertThat(cluster.data).isEmpty();
        assertThat(space.<Optional<Value>>run(tx -> tx.dequeue("jobs"))).isEmpty();
        assertThatIllegalArgumentException()
                .isThrownBy(() -> space.run(tx -> tx.dequeue("")))
                .withMessageContaining("queue");
    }

    @Test
    void aReadForUpdateSaysSo() {
        cluster.put("n", 4);

        Optional<Long> value = space.run(tx -> tx.getForUpdate(Key.number("n")));

        assertThat(value).contains(4L);
        assertThat(cluster.requests.get(0).getSteps(0).getGet().getForUpdate()).isTrue();
    }

    @Test
    void everyFormOfABatchedReadForUpdateClaimsAllItsKeysInOneRequest() {
        cluster.put("a", 1);
        cluster.put("b", 2);
        List<Key<Long>> keys = List.of(Key.number("b"), Key.number("absent"), Key.number("a"));

        List<Optional<Long>> typed = space.run(tx -> tx.getAllForUpdate(keys));
        List<Optional<Value>> plain = space.run(tx -> tx.getAllForUpdate("b", "absent", "a"));

        assertThat(typed).containsExactly(Optional.of(2L), Optional.empty(), Optional.of(1L));
        assertThat(plain).containsExactly(Optional.of(Value.of(2)), Optional.empty(), Optional.of(Value.of(1)));
        assertThat(space.runAsync(tx -> tx.getAllForUpdate(keys)).join()).isEqualTo(typed);
        assertThat(space.runAsync(tx -> tx.getAllForUpdate("b", "absent", "a")).join())
                .isEqualTo(plain);
        assertThat(List.copyOf(cluster.requests))
                .map(request -> request.getStepsList().stream()
                        .filter(step -> step.getGet().getForUpdate())
                        .count())
                .filteredOn(claims -> claims > 0)
                .containsExactly(3L, 3L, 3L, 3L);
    }

    private static String take(Transaction tx, String counter) {
        tx.add(counter, -1, atLeast(0));
        return counter;
    }
}
