package dev.tactus.history;

import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Infers what it can of the order of one register's versions at one level, and draws the edges that follow. */
final class VersionOrder {
    /** The most versions that one is compared with directly. */
    private static final int MOST_RIVALS = 64;

    private final History history;
    private final Graph graph;
    private final Transaction level;
    private final Versions versions;
    private final Timeline<Version> timeline;
    private int row = -1;

    VersionOrder(History history, Graph graph, Transaction level, Versions versions) {
        this.history = history;
        this.graph = graph;
        this.level = level;
        this.versions = versions;
        this.timeline = new Timeline<>(versions.all.stream()
                .filter(version -> version.effect() != null)
                .toList());
    }

    void draw() {
        if (timeline.spans.isEmpty()) {
            return;
        }
        timeline.spans.forEach(this::linkToSuccessors);
        // With one start, and each later version made from the one before, the order is already total.
        if (timeline.spans.stream().filter(version -> !version.informed).count() > 1) {
            orderBlindWrites();
        }
        versions.baseReaders.forEach(read -> missAllFrom(read, 0));
        for (Version version : timeline.spans) {
            version.later.forEach(later -> drawOverwrite(version, later));
        }
        // Two that both claim to be last are already a cycle.
        timeline.spans.stream().filter(version -> version.last).limit(2).forEach(last -> {
            timeline.spans.stream().filter(other -> other != last).forEach(other -> drawOverwrite(other, last));
        });
    }

    private void linkToSuccessors(Version version) {
        for (Access read : version.readers) {
            Version own = versions.of(member(read));
            if (own != null && own.effect() != null) {
                own.informed = true;
                addLater(version, own);
            }
        }
    }

    private void orderBlindWrites() {
        for (Version version : timeline.spans) {
            List<Version> rivals = timeline.overlapping(version.begin(), version.end(), MOST_RIVALS);
            rivals.remove(version);
            for (Access read : version.readers) {
                missAllFrom(read, timeline.begunBy(version.end()));
                Member reader = member(read);
                for (Version rival : rivals) {
                    // A version that precedes the reader, and is not the one it saw, lies below that one.
                    if ((rival.end() < reader.begin && !read.foreign()) || reader.tookFrom(rival.member)) {
                        addLater(rival, version);
                    }
                }
            }
        }
        Set<Member> first = new HashSet<>();
        versions.baseReaders.forEach(read -> first.add(member(read)));
        for (Version version : timeline.spans) {
            if (!version.informed && !first.contains(version.member) && hasUnorderedRival(version)) {
                history.doubt(Doubt.WRITES);
            }
        }
    }

    private boolean hasUnorderedRival(Version version) {
        return timeline.overlapping(version.begin(), version.end(), MOST_RIVALS).stream()
                .anyMatch(
                        rival -> rival != version && !rival.later.contains(version) && !version.later.contains(rival));
    }

    private static void addLater(Version version, Version later) {
        if (version.later.size() < MOST_RIVALS && !version.later.contains(later)) {
            version.later = Member.plus(version.later, later);
        }
    }

    private void drawOverwrite(Version earlier, Version later) {
        graph.add(new Edge(earlier.member, later.member, Edge.Kind.OVERWRITTEN, earlier.effect(), later.effect()));
        earlier.readers.forEach(read -> miss(read, later));
    }

    private void miss(Access read, Version later) {
        if (member(read) != later.member) {
            graph.add(new Edge(member(read), later.member, Edge.Kind.MISSED, read, later.effect()));
        }
    }

    /** Puts a reader before the versions from this index on, stepping over its own. */
    private void missAllFrom(Access read, int index) {
        Member reader = member(read);
        Version own = versions.of(reader);
        int from = index;
        if (own != null && own.effect() != null) {
            from = Math.max(index, timeline.begunBy(own.begin()));
            timeline.spans.subList(index, Math.min(from, index + MOST_RIVALS)).forEach(later -> miss(read, later));
        }
        if (from < timeline.spans.size()) {
            if (row < 0) {
                row = graph.addRow(timeline.spans.stream()
                        .map(version -> new Edge(null, version.member, Edge.Kind.MISSED, null, version.effect()))
                        .toList());
            }
            graph.addEntry(new Edge(reader, null, Edge.Kind.MISSED, read, null), row + from);
        }
    }

    private Member member(Access read) {
        return Objects.requireNonNull(read.under(level));
    }
}
