package dev.tactus.compare.workload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.examples.bank.Posting;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class LoadsTest {
    @Test
    void picksAscendAndReachEveryCombination() {
        Set<List<Integer>> pairs = new HashSet<>();
        for (int draw = 0; draw < 1_000; draw++) {
            int[] ids = Picks.ascending(2, 10, 3);
            pairs.add(List.of(ids[0], ids[1]));
        }

        assertThat(pairs).containsExactlyInAnyOrder(List.of(10, 11), List.of(10, 12), List.of(11, 12));
        assertThat(Picks.ascending(5, 3, 5)).containsExactly(3, 4, 5, 6, 7);
    }

    @Test
    void aLargeTransferStaysInItsClientsShareAndKeepsTheTotal() throws Exception {
        ComparedWorkload workload = new ComparedWorkload("large", ComparedWorkload.Kind.SIZE, 4, 400, 20);
        List<Posting> seen = new ArrayList<>();

        new ComparedTransfers(workload, () -> new long[0], seen::addAll).commitOne(2);

        assertThat(seen)
                .extracting(Posting::id)
                .hasSize(20)
                .doesNotHaveDuplicates()
                .allMatch(id -> id / 100 == 2);
        assertThat(seen.stream().mapToLong(Posting::delta).sum()).isZero();
    }

    @Test
    void theCheckOfOrdersCatchesAFallbackThatKeepsTheEastsItems() throws Exception {
        assertThat(ordersHold(true)).isTrue();
        assertThat(ordersHold(false)).isFalse();
    }

    @Test
    void namesGiveEachWorkloadOnce() {
        assertThat(ComparedWorkload.named(List.of("hot", "transfer-add", "transfer")))
                .extracting(ComparedWorkload::name)
                .containsExactly("transfer", "transfer-add", "hot");
    }

    private static boolean ordersHold(boolean rollsBack) throws Exception {
        ComparedWorkload workload = new ComparedWorkload("orders", ComparedWorkload.Kind.ORDERS, 1, 100, 2);
        long[] credit = OrderLoad.plentiful(workload);
        long[] east = OrderLoad.patchy(workload);
        long[] west = OrderLoad.plentiful(workload);
        OrderLoad orders = new OrderLoad(workload, () -> credit, () -> east, () -> west, new OrderLoad.Shop() {
            private long count;

            @Override
            public void place(Purchase order) {
                count++;
                credit[order.charge().id()] += order.charge().delta();
                boolean stocked = order.lines().stream().allMatch(line -> east[line.id()] > 0);
                for (Posting line : order.lines()) {
                    if (east[line.id()] > 0 && (stocked || !rollsBack)) {
                        east[line.id()] += line.delta();
                    }
                    west[line.id()] += stocked ? 0 : line.delta();
                }
            }

            @Override
            public long countOrders() {
                return count;
            }
        });
        for (int order = 0; order < 500; order++) {
            orders.commitOne(0);
        }
        return orders.check().holds();
    }
}
