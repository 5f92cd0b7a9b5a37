package dev.tactus.server.faults;

import dev.tactus.TactusException;
import dev.tactus.server.cluster.LocalNode;
import dev.tactus.server.cluster.LocalNode.Health;
import dev.tactus.server.verify.Verification;
import io.grpc.StatusRuntimeException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.SortedSet;

/** What must hold after every fault. Each wait ends as soon as a node stops unasked. */
record Recovery(Testbed bed) {
    private static final Duration VERIFY_PATIENCE = Duration.ofSeconds(10);

    void require() throws IOException {
        bed.cluster.awaitReady();
        bed.awaitNone("every node to be ready", this::unready);
        bed.awaitNone("the acknowledged writes to be read", this::readAcknowledged);
        long since = System.nanoTime();
        bed.load.favourIdleSince(since);
        bed.awaitNone("the replicas to be compared", this::compareReplicas);
        bed.awaitNone("progress after healing", () -> bed.load.idleSince(since));
        bed.cluster.requireNoDeaths();
    }

    private List<String> unready() {
        return bed.cluster.nodes().stream()
                .flatMap(node -> objection(node).stream())
                .toList();
    }

    private static Optional<String> objection(LocalNode node) {
        Optional<Health> health = node.readiness();
        return health.isPresent() && health.get().ready()
                ? Optional.empty()
                : Optional.of(node.id() + ": " + health.map(Health::cause).orElse("no answer"));
    }

    private List<String> compareReplicas() {
        Verification verification;
        try {
            verification = bed.cluster.leader().verify(VERIFY_PATIENCE);
        } catch (StatusRuntimeException unanswered) {
            return List.of(unanswered.toString());
        }
        if (!verification.differences().isEmpty()) {
            throw new Problem("the replicas differ:\n" + String.join("\n", verification.differences()));
        }
        return verification.problems();
    }

    private List<String> readAcknowledged() {
        SortedSet<String> missing;
        try {
            missing = bed.writes.missing();
        } catch (TactusException unread) {
            return List.of(unread.toString());
        }
        if (!missing.isEmpty()) {
            throw new Problem("%d acknowledged commits are missing, from %s to %s"
                    .formatted(missing.size(), missing.first(), missing.last()));
        }
        return List.of();
    }
}
