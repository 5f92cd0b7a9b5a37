package dev.tactus.compare;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.compare.systems.ComparedSystem;
import dev.tactus.compare.systems.RunningSystem;
import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedTransfers;
import dev.tactus.compare.workload.ComparedWorkload;
import dev.tactus.examples.bank.Posting;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;

class ComparisonRunTest {
    private static final PhaseDurations BRIEF = new PhaseDurations(Duration.ofMillis(100), Duration.ofMillis(300));

    private final List<ComparisonRow> rows = new ArrayList<>();

    @Test
    void measuresTheModeThatWonItsTrialAndReportsIt() throws Exception {
        run("slow", "quick");

        assertThat(rows).hasSize(1);
        assertThat(rows.get(0).trials()).containsOnlyKeys("slow", "quick");
        assertThat(rows.get(0).json())
                .startsWith("{\"system\":\"etcd\",\"workload\":\"single\",\"commits_per_second\":")
                .contains("\"p50_ms\":", "\"p99_ms\":", "\"mode\":\"quick\"", "\"steady\":false");
        assertThat(ComparisonRow.table(rows)).contains("single", "etcd", "quick");
        byte[] chart = BarChart.svg(rows).getBytes(StandardCharsets.UTF_8);
        assertThat(DocumentBuilderFactory.newInstance()
                        .newDocumentBuilder()
                        .parse(new ByteArrayInputStream(chart))
                        .getDocumentElement()
                        .getTextContent())
                .contains("single", "etcd");
    }

    @Test
    void givesNoRowToASystemThatDropsTransfersThoughItsTotalHolds() {
        assertThatThrownBy(() -> run("forgetful"))
                .hasMessageContaining("the check of single (forgetful) failed")
                .hasMessageContaining("total of accounts: 10,000,000, as expected");
        assertThat(rows).isEmpty();
    }

    @Test
    void stopsAtAFailedTransactionAndNamesItsCause() {
        assertThatThrownBy(() -> run("broken")).hasMessageContaining("the disk is full");
        assertThat(rows).isEmpty();
    }

    private void run(String... modes) throws Exception {
        new ComparisonRun(
                        ComparedSystem.ETCD,
                        new InMemory(List.of(modes)),
                        BRIEF,
                        new PrintStream(OutputStream.nullOutputStream()))
                .run(ComparedWorkload.named(List.of("single")), rows::add);
    }

    private record InMemory(List<String> offered) implements RunningSystem {
        @Override
        public List<String> modes(ComparedWorkload workload) {
            return offered;
        }

        @Override
        public ComparedLoad open(ComparedWorkload workload, String mode) {
            long[] balances = ComparedTransfers.opening(workload);
            return new ComparedTransfers(workload, () -> balances, changes -> {
                if (mode.equals("broken")) {
                    throw new IOException("the disk is full");
                }
                if (mode.equals("slow")) {
                    Thread.sleep(100);
                }
                for (Posting change : changes) {
                    balances[change.id()] += mode.equals("forgetful") ? 0 : change.delta();
                }
            });
        }

        @Override
        public Map<String, ProcessHandle> processes() {
            return Map.of();
        }

        @Override
        public void close() {}
    }
}
