package dev.tactus.compare;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.compare.systems.Cluster;
import dev.tactus.compare.systems.Contender;
import dev.tactus.compare.work.Change;
import dev.tactus.compare.work.Load;
import dev.tactus.compare.work.Transfers;
import dev.tactus.compare.work.Workload;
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

class ContestTest {
    private static final Schedule BRIEF = new Schedule(Duration.ofMillis(100), Duration.ofMillis(300));

    private final List<Row> rows = new ArrayList<>();

    @Test
    void measuresTheModeThatWonItsTrialAndReportsIt() throws Exception {
        run("slow", "quick");

        assertThat(rows).hasSize(1);
        assertThat(rows.get(0).trials()).containsOnlyKeys("slow", "quick");
        assertThat(rows.get(0).json())
                .startsWith("{\"system\":\"etcd\",\"workload\":\"single\",\"commits_per_second\":")
                .contains("\"p50_ms\":", "\"p99_ms\":", "\"mode\":\"quick\"", "\"steady\":false");
        assertThat(Row.table(rows)).contains("single", "etcd", "quick");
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
        new Contest(
                        Contender.ETCD,
                        new InMemory(List.of(modes)),
                        BRIEF,
                        new PrintStream(OutputStream.nullOutputStream()))
                .run(Workload.named(List.of("single")), rows::add);
    }

    private record InMemory(List<String> offered) implements Cluster {
        @Override
        public List<String> modes(Workload workload) {
            return offered;
        }

        @Override
        public Load open(Workload workload, String mode) {
            long[] balances = Transfers.opening(workload);
            return new Transfers(workload, () -> balances, changes -> {
                if (mode.equals("broken")) {
                    throw new IOException("the disk is full");
                }
                if (mode.equals("slow")) {
                    Thread.sleep(100);
                }
                for (Change change : changes) {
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
