package dev.tactus.ycsb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;

class YcsbReportTest {
    private static final String REPORT = """
            [OVERALL], Throughput(ops/sec), 1250.5
            [CLEANUP], Operations, 64
            [READ], Operations, 5000
            [READ], 50thPercentileLatency(us), 1500
            [READ], Return=OK, 5000
            """;

    @Test
    void readsTheFiguresOfEachOperation() {
        YcsbReport measured = new YcsbReport(REPORT.lines().toList());

        assertThat(measured.perSecond()).isEqualTo(1250.5);
        assertThat(measured.operations()).containsExactly("READ");
        assertThat(measured.count("READ")).isEqualTo(5000);
        assertThat(measured.millis("READ", 50)).isEqualTo(1.5);
    }

    @Test
    void oneFailedOperationFailsTheRun() {
        assertThatThrownBy(() -> new YcsbReport(
                        (REPORT + "[READ], Return=NOT_FOUND, 1").lines().toList()))
                .hasMessageContaining("NOT_FOUND");
    }

    @Test
    void aClientThatGaveUpFailsTheRun() {
        assertThatThrownBy(() -> new YcsbReport(List.of("java.lang.ClassNotFoundException")))
                .hasMessageContaining("no operations");
    }
}
