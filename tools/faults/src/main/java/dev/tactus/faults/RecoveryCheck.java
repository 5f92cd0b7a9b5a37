package dev.tactus.faults;

import com.google.common.collect.Lists;
import com.google.common.math.IntMath;
import dev.tactus.TactusException;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.localcluster.LocalNode.Readiness;
import dev.tactus.node.verify.ReplicaVerification;
import dev.tactus.v1.SegmentStatus;
import java.io.IOException;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SortedSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** Checks what must hold after every fault. Each wait fails at once if a node crashes. */
record RecoveryCheck(Testbed bed) {
    private static final Duration VERIFY_PATIENCE = Duration.ofSeconds(10);
    private static final int COMPARISONS_PER_NODE = 2;

    void require() throws IOException {
        bed.cluster.awaitReady();
        bed.awaitNone("every node to be ready", this::unready);
        bed.awaitNone("the acknowledged writes to be read", this::readAcknowledged);
        long since = System.nanoTime();
        bed.load.favourIdleSince(since);
        bed.awaitNone("the replicas to be compared", this::compareReplicas);
        bed.awaitNone("progress after healing", () -> bed.load.idleSince(since));
        bed.cluster.requireNoCrashes();
    }

    private List<String> unready() {
        List<String> unready = new ArrayList<>();
        for (LocalNode node : bed.cluster.nodes()) {
            Optional<Readiness> health = node.readiness();
            if (health.filter(Readiness::ready).isEmpty()) {
                unready.add(node.id() + ": " + health.map(Readiness::cause).orElse("no answer"));
            }
        }
        return unready;
    }

    /** Each page of a comparison waits for the leader, so the spaces are shared out among the nodes. */
    private List<String> compareReplicas() {
        List<String> spaces = bed.cluster.awaitReady().getSegmentsList().stream()
                .map(SegmentStatus::getSpace)
                .distinct()
                .toList();
        List<LocalNode> nodes = bed.cluster.nodes();
        int share = IntMath.divide(spaces.size(), COMPARISONS_PER_NODE * nodes.size(), RoundingMode.UP);
        List<CompletableFuture<Optional<ReplicaVerification>>> comparisons = new ArrayList<>();
        for (List<String> some : Lists.partition(spaces, share)) {
            LocalNode node = nodes.get(comparisons.size() % nodes.size());
            comparisons.add(CompletableFuture.supplyAsync(
                    () -> node.verify(some, VERIFY_PATIENCE), task -> new Thread(task, "tactus-verifier").start()));
        }
        List<String> obstacles = new ArrayList<>();
        for (CompletableFuture<Optional<ReplicaVerification>> comparison : comparisons) {
            try {
                comparison.join().ifPresent(failed -> {
                    if (!failed.differences().isEmpty()) {
                        throw new FaultRunFailure("the replicas differ:\n" + String.join("\n", failed.differences()));
                    }
                    obstacles.addAll(failed.problems());
                });
            } catch (CompletionException unanswered) {
                obstacles.add(String.valueOf(unanswered.getCause()));
            }
        }
        return obstacles;
    }

    private List<String> readAcknowledged() {
        SortedSet<String> missing;
        try {
            missing = bed.writes.missing();
        } catch (TactusException unread) {
            return List.of(unread.toString());
        }
        if (!missing.isEmpty()) {
            throw new FaultRunFailure("%d acknowledged commits are missing, from %s to %s"
                    .formatted(missing.size(), missing.first(), missing.last()));
        }
        return List.of();
    }
}
