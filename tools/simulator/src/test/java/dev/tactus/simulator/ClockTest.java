package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.instant;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class ClockTest {
    @Test
    void clusterTimeStaysWithinEveryBoundUnderDriftAndLopsidedDelays() {
        ClusterDriver driver = new ClusterDriver(Shape.split(3, 2), cluster -> {
            for (int i = 0; i < 5; i++) {
                cluster.nodes().get(i).machine().drift(i % 2 == 0 ? 200 : -200);
                cluster.network()
                        .slow(
                                cluster.nodes().get(3).machine(),
                                cluster.nodes().get(i).machine(),
                                Duration.ofMillis(20));
                cluster.network()
                        .slow(
                                cluster.nodes().get(i).machine(),
                                cluster.nodes().get(4).machine(),
                                Duration.ofMillis(20));
            }
            cluster.start();
        });
        List<String> problems = new ArrayList<>();
        ClockAudit audit = new ClockAudit(driver.cluster, true, problems::add);

        for (int i = 0; i < 3_000; i++) {
            if (i == 1_000) {
                driver.leader().crash();
            } else if (i == 2_000) {
                driver.cluster.isolate(driver.cluster.node("n5"));
            }
            audit.check();
            driver.pass(Duration.ofMillis(37));
        }

        assertThat(problems).isEmpty();
        assertThat(Times.nanos(driver.status().getNodes(3).getClock().getBound()))
                .isBetween(10_000_000L, 11_000_000L);
    }

    @Test
    void theAuditCatchesClocksThatBreakTheirBounds() {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 1), cluster -> {
            cluster.node("n2").machine().drift(20_000);
            cluster.start();
        });
        List<String> problems = new ArrayList<>();
        ClockAudit audit = new ClockAudit(driver.cluster, true, problems::add);

        for (int i = 0; i < 20; i++) {
            audit.check();
            driver.pass(Duration.ofMillis(37));
        }

        assertThat(problems).isNotEmpty().allMatch(problem -> problem.contains("is outside"));
    }

    @Test
    void aBoundThatIsTooWideIsLoggedOnceAndOnlyIfItLasts() {
        Logger logger = (Logger) LoggerFactory.getLogger("dev.tactus.gateway.LeaderProber");
        Thread own = Thread.currentThread();
        ListAppender<ILoggingEvent> log = new ListAppender<>() {
            @Override
            protected void append(ILoggingEvent event) {
                // Other simulations may be running beside this one.
                if (Thread.currentThread().equals(own)) {
                    super.append(event);
                }
            }
        };
        log.start();
        logger.addAppender(log);
        logger.setLevel(Level.WARN);
        try {
            ClusterDriver driver = withADistantNode();
            driver.pass(Duration.ofSeconds(2));
            assertThat(log.list).isEmpty();
            driver.pass(Duration.ofSeconds(30));
            assertThat(log.list).singleElement().asString().contains("too slow");
        } finally {
            logger.setLevel(null);
            logger.detachAppender(log);
        }
    }

    private static ClusterDriver withADistantNode() {
        return new ClusterDriver(Shape.split(1, 1), cluster -> {
            cluster.network()
                    .slow(cluster.node("n1").machine(), cluster.node("n2").machine(), Duration.ofMillis(300));
            cluster.start();
        });
    }

    @Test
    void aNodeWhoseBoundIsTooWideSaysSoAndDoesNotUseIt() {
        ClusterDriver driver = withADistantNode();
        driver.pass(Duration.ofSeconds(2));

        assertThat(driver.status().getNodesList())
                .map(node -> node.getClock().getReliable())
                .containsExactly(true, false);
        assertThat(driver.status().getNodes(1).hasClock()).isTrue();
        assertThat(driver.cluster.node("n2").sync().orElseThrow().upperEstimate())
                .isZero();
    }

    @Test
    void aNewLeaderWhoseWallClockIsBehindCarriesOnFromItsEstimate() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        SimulatedNode old = driver.leader();
        driver.cluster.nodes().forEach(node -> node.machine().jumpWallClock(Duration.ofHours(-1)));
        Instant before = instant(driver.status().getClusterTime());
        long crashed = driver.world.now();

        old.crash();
        Instant after = instant(driver.status().getClusterTime());

        assertThat(Duration.between(before, after).toNanos() - (driver.world.now() - crashed))
                .isBetween(0L, 5_000_000L);
    }

    @Test
    void commitsGoOnInOrderAndDeadlinesKeepTheirLengthAfterTheWallClockWasAnHourAhead() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        List<Instant> commits = new ArrayList<>();
        for (Duration jump : List.of(Duration.ofHours(1), Duration.ofHours(-1))) {
            driver.cluster.nodes().forEach(node -> node.machine().jumpWallClock(jump));
            commits.add(instant(driver.run(add("k", 1)).committed().getCommitTime()));
            driver.cluster.nodes().forEach(SimulatedNode::crash);
            driver.cluster.start();
            commits.add(instant(driver.run(add("k", 1)).committed().getCommitTime()));
        }

        ClusterDriver.OpenTxn timely = driver.begin(steps(add("k", 1)).setTimeout(timeout(Duration.ofSeconds(2))));
        ClusterDriver.OpenTxn late = driver.begin(steps(add("k", 1)).setTimeout(timeout(Duration.ofSeconds(2))));
        driver.pass(Duration.ofMillis(1_900));
        commits.add(instant(timely.commit().committed().getCommitTime()));
        driver.pass(Duration.ofMillis(200));

        assertThat(late.commit().reason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        assertThat(commits).isSorted().doesNotHaveDuplicates();
        assertThat(Duration.between(commits.get(0), commits.get(1))).isGreaterThan(Duration.ofMinutes(59));
        assertThat(driver.read("k")).isEqualTo(5);
    }
}
