package dev.tactus.junit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;

import dev.tactus.Key;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.node.config.Address;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.platform.testkit.engine.EngineExecutionResults;
import org.junit.platform.testkit.engine.EngineTestKit;
import org.junit.platform.testkit.engine.Events;

/** Runs the classes below as an application's build would, and looks at what they leave behind. */
@Timeout(120)
class TactusExtensionTest {
    private static final Key<Long> VISITS = Key.number("visits");
    private static final Set<TactusNode> NODES = ConcurrentHashMap.newKeySet();

    @BeforeEach
    void forgetNodes() {
        NODES.clear();
    }

    @Test
    void onAClassItsTestsShareANodeAndEachHasItsOwnSpace() throws IOException {
        EngineExecutionResults results = run(OnAClass.class);
        assertThat(results.allEvents().failed().list()).isEmpty();
        assertThat(results.testEvents().succeeded().count()).isEqualTo(4);
        assertThat(NODES).hasSize(1);
        assertAllGone();
    }

    @Test
    void onAMethodEachTestHasItsOwnNodeWhichGoesEvenIfTheTestFails() throws IOException {
        Events tests = run(OnMethods.class).testEvents();
        tests.assertStatistics(counts -> counts.succeeded(2).failed(1));
        assertThat(NODES).hasSize(3);
        assertAllGone();
    }

    @Test
    void aNodeRunsWithoutTheExtensionAndMayBeClosedTwice() throws IOException {
        try (TactusNode node = TactusNode.start()) {
            NODES.add(node);
            assertThat(visit(node.client().space("default"))).isOne();
            node.close();
        }
        assertAllGone();
    }

    private static EngineExecutionResults run(Class<?> tests) {
        return EngineTestKit.engine("junit-jupiter")
                .selectors(selectClass(tests))
                .execute();
    }

    private static void assertAllGone() throws IOException {
        for (TactusNode node : NODES) {
            assertThat(node.directory).doesNotExist();
            assertThatIllegalStateException().isThrownBy(node.client()::status);
            Address address = Address.parse(node.address());
            try (ServerSocket successor = new ServerSocket(address.port(), 1, InetAddress.getByName(address.host()))) {
                assertThat(successor.isBound()).isTrue();
            }
        }
    }

    private static long visit(Space space) {
        return space.run(tx -> {
            long visits = tx.get(VISITS).orElse(0L) + 1;
            tx.put(VISITS, visits);
            return visits;
        });
    }

    @ExtendWith(TactusExtension.class)
    static class OnAClass {
        @BeforeAll
        static void useASpaceOfTheClass(Space space) {
            assertThat(visit(space)).isOne();
        }

        @BeforeEach
        void fill(TactusNode node, Space space) {
            NODES.add(node);
            assertThat(visit(space)).isOne();
        }

        @RepeatedTest(2)
        void seesOnlyItsOwnSetUp(Space space) {
            assertThat(visit(space)).isEqualTo(2);
        }

        @Test
        void isReachedByAnotherClient(TactusNode node, Tactus tactus) {
            visit(tactus.space("default"));
            try (Tactus other = Tactus.connect(node.address())) {
                Optional<Long> seen = other.space("default").read(tx -> tx.get(VISITS));
                assertThat(seen).contains(1L);
            }
        }

        @Nested
        class Inside {
            @Test
            void hasTheSameNode(TactusNode node) {
                assertThat(NODES).containsExactly(node);
            }
        }
    }

    static class OnMethods {
        @RepeatedTest(2)
        @ExtendWith(TactusExtension.class)
        void startsEmpty(TactusNode node, Tactus tactus) {
            NODES.add(node);
            assertThat(visit(tactus.space("default"))).isOne();
        }

        @Test
        @ExtendWith(TactusExtension.class)
        void fails(TactusNode node) {
            NODES.add(node);
            throw new AssertionError("as the application's test might");
        }
    }
}
