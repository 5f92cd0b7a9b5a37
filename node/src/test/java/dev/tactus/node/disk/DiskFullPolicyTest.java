package dev.tactus.node.disk;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.SegmentStatus;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class DiskFullPolicyTest {
    private static final List<String> THREE = List.of("n1", "n2", "n3");
    private static final GetStatusResponse UNKNOWN = GetStatusResponse.getDefaultInstance();

    @Test
    void writesStopOnlyOnceNoMajorityOfCoordinatorsHasRoom() {
        assertThat(DiskFullPolicy.whyRefuseWrites(Set.of("n1"), THREE, UNKNOWN)).isEmpty();
        assertThat(DiskFullPolicy.whyRefuseWrites(Set.of("n1", "n3", "p1"), THREE, UNKNOWN)
                        .orElseThrow())
                .contains("on n1, n3;");
        assertThat(DiskFullPolicy.whyRefuseWrites(Set.of("n1"), List.of("n1"), UNKNOWN))
                .isPresent();
    }

    @Test
    void aCoordinatorThatIsAwayDoesNotCountAsHavingRoom() {
        GetStatusResponse status = GetStatusResponse.newBuilder()
                .addNodes(NodeStatus.newBuilder().setId("n2"))
                .build();
        assertThat(DiskFullPolicy.whyRefuseWrites(Set.of("n1"), THREE, status).orElseThrow())
                .contains("on n1;");
    }

    @Test
    void aSegmentNeedsOneReadyReplicaWithRoom() {
        assertThat(DiskFullPolicy.whyRefuseWrites(Set.of("p1"), THREE, ready("p1", "p2")))
                .isEmpty();
        assertThat(DiskFullPolicy.whyRefuseWrites(Set.of("p1"), THREE, ready("p1")))
                .isPresent();
        assertThat(DiskFullPolicy.whyRefuseWrites(Set.of("p3"), THREE, ready())).isEmpty();
    }

    @Test
    void theReserveIsAQuarterOfASmallDiskAndEndsAboveWhereItBegan() {
        assertThat(DiskSpaceMonitor.isNearlyFull(255 << 20, 1L << 40, false)).isTrue();
        assertThat(DiskSpaceMonitor.isNearlyFull(257 << 20, 1L << 40, false)).isFalse();
        assertThat(DiskSpaceMonitor.isNearlyFull(257 << 20, 1L << 40, true)).isTrue();
        assertThat(DiskSpaceMonitor.isNearlyFull(24 << 20, 100 << 20, false)).isTrue();
        assertThat(DiskSpaceMonitor.isNearlyFull(30 << 20, 100 << 20, true)).isFalse();
    }

    private static GetStatusResponse ready(String... replicas) {
        return GetStatusResponse.newBuilder()
                .addSegments(SegmentStatus.newBuilder()
                        .addAllReplicas(List.of("p1", "p2"))
                        .addAllReadyReplicas(List.of(replicas)))
                .build();
    }
}
