package dev.tactus.history;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Names and words what is already known to be wrong. Nothing here bears on the verdict. */
final class Anomalies {
    private Anomalies() {}

    static Finding ofCycle(List<Edge> cycle) {
        return Finding.ofCycle(name(cycle), "no serial order obeys all of these", cycle);
    }

    private static String name(List<Edge> cycle) {
        if (!Objects.requireNonNull(cycle.get(0).from()).isRoot()) {
            return "non-serializable siblings";
        }
        if (cycle.stream().anyMatch(edge -> isSnapshot(edge.from()))) {
            return nameWithSnapshot(cycle);
        }
        if (cycle.stream().map(edge -> space(edge.from())).distinct().count() > 1) {
            return "cycle across spaces";
        }
        List<Access> misses = cycle.stream()
                .filter(edge -> edge.kind() == Edge.Kind.MISSED)
                .map(edge -> Objects.requireNonNull(edge.first()))
                .toList();
        if (misses.isEmpty()) {
            return cycle.stream().allMatch(edge -> edge.kind() == Edge.Kind.OVERWRITTEN)
                    ? "dirty write"
                    : "circular flow";
        }
        if (cycle.stream().anyMatch(edge -> edge.kind() == Edge.Kind.ORDER)) {
            return "stale read";
        }
        if (misses.stream().anyMatch(Access::foundNothingInRange)) {
            return "phantom";
        }
        if (misses.size() == 1) {
            return "read skew";
        }
        if (misses.stream().anyMatch(read -> read.item != misses.get(0).item)) {
            return "write skew";
        }
        return misses.get(0).kind == Access.Kind.DEQUEUE ? "item taken twice" : "lost update";
    }

    private static String nameWithSnapshot(List<Edge> cycle) {
        return cycle.stream()
                .filter(edge -> edge.kind() == Edge.Kind.ORDER && isSnapshot(edge.from()))
                .findFirst()
                .map(edge -> isSnapshot(edge.to()) ? "receding snapshot" : "future read")
                .orElse("mixed snapshot");
    }

    private static boolean isSnapshot(@Nullable Member member) {
        return member != null && member.mayBeStale();
    }

    private static String space(@Nullable Member member) {
        return Objects.requireNonNull(member).root().space;
    }

    /** For a read of a register that no write explains. */
    static Finding ofUntraceable(Access read, Access.Seen seen) {
        Access nearest = null;
        Access own = null;
        for (Access write : read.item.accesses) {
            if (write.wrote == null || write == read) {
                continue;
            }
            if (seen.allows(write.wrote) && (nearest == null || write.line < read.line)) {
                nearest = write;
            }
            Member writer = write.facing(read);
            if (!writer.isRoot() && write.committedThrough(writer) && writer.end < read.facing(write).begin) {
                own = write;
            }
        }
        if (nearest != null && !mayHaveReached(nearest, nearest.facing(read))) {
            return new Finding(
                    "aborted read", read.describe() + ". " + nearest.describe() + ", but that was not committed");
        }
        if (own != null) {
            return new Finding("own write missed", read.describe() + ", although " + own.describe());
        }
        if (nearest == null) {
            return new Finding(
                    "unwritten value", read.describe() + ", which no write explains, nor what was there at the start");
        }
        Member writer = nearest.facing(read);
        Versions versions = writer.level().versions.get(read.item);
        Version version = versions == null ? null : versions.of(writer);
        String both = read.describe() + ". " + nearest.describe();
        if (version == null || !version.writes.contains(nearest)) {
            return new Finding("intermediate read", both + ", but " + writer + " replaced that before it committed");
        }
        return writer.begin > read.facing(nearest).end
                ? new Finding("future read", both + ", but only afterwards")
                : new Finding("stale read", both + ", but that had been replaced before the reader began");
    }

    private static boolean mayHaveReached(Member member, Member ancestor) {
        return member == ancestor || (member.level().mayHaveCommitted() && mayHaveReached(member.level(), ancestor));
    }
}
