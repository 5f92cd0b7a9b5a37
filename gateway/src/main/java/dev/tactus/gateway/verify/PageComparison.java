package dev.tactus.gateway.verify;

import dev.tactus.coordinator.access.ScanPages;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.snapshot.ExportRequest;
import dev.tactus.internal.cluster.SpanDigest;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadKeys;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotAnswer.Verdict;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.v1.ReplicaDifference;
import dev.tactus.v1.VerifyReplicasResponse;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.zip.CRC32C;

/**
 * Compares one page of a segment on all its replicas, as of one safe time.
 *
 * <p>It compares what a read would see, not stored rows, since each replica compacts counters and collects old versions
 * at its own pace. Each page gets a new, recent time, so a comparison never delays garbage collection.
 */
final class PageComparison {
    private static final int PAGE_KEYS = 2_000;
    private static final long TIMEOUT_NANOS = Duration.ofSeconds(2).toNanos();

    /** A replica that trails by more is left out, since the others may no longer retain the state at its safe time. */
    private static final long LAG_NANOS = Duration.ofMillis(500).toNanos();

    private static final String SILENT = "it does not answer";
    private static final String BEHIND = "it is behind the log";

    private final ReplicaClient replicas;
    private final SpaceRecord space;
    private final int segment;
    private final BiConsumer<VerifyReplicasResponse.Builder, Optional<ByteKey>> done;

    /** For each replica that is left out, why. */
    private final Map<String, String> uncompared = new TreeMap<>();

    private KeyRange range;
    private Optional<ByteKey> rest = Optional.empty();
    private long time;

    /** @param done also gets where the segment's next page begins, if it has one */
    PageComparison(
            ReplicaClient replicas,
            SpaceRecord space,
            VerifyCursor cursor,
            BiConsumer<VerifyReplicasResponse.Builder, Optional<ByteKey>> done) {
        this.replicas = replicas;
        this.space = space;
        this.segment = cursor.segment().index();
        this.range = ExportRequest.EVERYTHING.from(cursor.from());
        this.done = done;
    }

    void start() {
        nodes().stream().filter(replicas::isSuspect).forEach(node -> uncompared.put(node, SILENT));
        askAll(SnapshotRead.newBuilder().setKeys(ReadKeys.getDefaultInstance()), this::chooseTime);
    }

    private void chooseTime(Map<String, SnapshotAnswer> safeTimes) {
        long latest = safeTimes.values().stream()
                .mapToLong(SnapshotAnswer::getTime)
                .max()
                .orElse(0);
        time = latest;
        safeTimes.forEach((node, safe) -> {
            if (latest - safe.getTime() > LAG_NANOS) {
                uncompared.put(node, BEHIND);
            } else {
                time = Math.min(time, safe.getTime());
            }
        });
        scan(true);
    }

    private void scan(boolean digests) {
        SnapshotRead.Builder read = SnapshotRead.newBuilder().setTime(time).setDigest(digests);
        read.getScanBuilder().setSpan(range.span()).setLimit(PAGE_KEYS);
        askAll(read, answers -> {
            Map<String, SpanPage> pages = new TreeMap<>();
            answers.forEach((node, answer) -> pages.put(node, answer.getPage()));
            compare(pages, digests);
        });
    }

    private void compare(Map<String, SpanPage> pages, boolean digests) {
        ScanPages.through(List.copyOf(pages.values()), false).ifPresent(last -> {
            range = range.through(last, false);
            rest = Optional.of(last.next());
        });
        // Tombstones count towards a page until they are collected, so equal replicas may end at different keys.
        if (pages.values().stream().map(SpanPage::getThrough).distinct().count() > 1) {
            scan(digests);
            return;
        }
        List<SpanPage> distinct =
                pages.values().stream().map(SpanDigest::of).distinct().toList();
        if (distinct.size() <= 1) {
            int keys = distinct.isEmpty() ? 0 : distinct.get(0).getCount();
            done.accept(response(pages.keySet()).setKeys(keys), rest);
        } else if (digests) {
            scan(false);
        } else {
            done.accept(response(pages.keySet()).setDifference(firstDifference(pages)), Optional.empty());
        }
    }

    /** Asks the replicas that are still being compared, and leaves out from now on those that do not serve the read. */
    private void askAll(SnapshotRead.Builder read, Consumer<Map<String, SnapshotAnswer>> answered) {
        Map<String, SnapshotAnswer> served = new TreeMap<>();
        List<String> asked =
                nodes().stream().filter(node -> !uncompared.containsKey(node)).toList();
        if (asked.isEmpty()) {
            answered.accept(served);
        }
        read.setSpace(space.getId()).addSegments(segment);
        for (String node : asked) {
            replicas.ask(node, read, TIMEOUT_NANOS, answer -> {
                if (answer.getVerdict() == Verdict.VERDICT_SERVED) {
                    served.put(node, answer);
                } else {
                    uncompared.put(node, cause(answer.getVerdict()));
                }
                if (served.size() + uncompared.size() == nodes().size()) {
                    answered.accept(served);
                }
            });
        }
    }

    private VerifyReplicasResponse.Builder response(Collection<String> compared) {
        VerifyReplicasResponse.Builder response = VerifyReplicasResponse.newBuilder()
                .setSpace(space.getSettings().getName())
                .setSegment(segment)
                .addAllCompared(compared);
        boolean enough = compared.size() >= space.getSettings().getReplicas();
        uncompared.forEach((node, cause) ->
                response.addUncomparedBuilder().setNode(node).setCause(cause).setSurplus(enough));
        return compared.isEmpty() ? response : response.setTime(Times.timestamp(time));
    }

    private List<String> nodes() {
        return space.getSegments(segment).getReplicasList();
    }

    /** The pages cover the same keys, and are not all equal. */
    private static ReplicaDifference firstDifference(Map<String, SpanPage> pages) {
        NavigableMap<ByteKey, Map<String, KeyValue>> byKey = new TreeMap<>();
        pages.forEach((node, page) -> {
            for (KeyValue entry : page.getEntriesList()) {
                byKey.computeIfAbsent(ByteKey.of(entry.getKey()), none -> new HashMap<>())
                        .put(node, entry);
            }
        });
        byKey.values()
                .removeIf(byNode -> byNode.size() == pages.size()
                        && Set.copyOf(byNode.values()).size() == 1);
        ByteKey key = byKey.firstKey();
        Map<String, KeyValue> versions = byKey.firstEntry().getValue();
        ReplicaDifference.Builder difference =
                ReplicaDifference.newBuilder().setKey(key.name()).setQueue(key.inQueue());
        pages.keySet().forEach(node -> difference.putVersions(node, "nothing"));
        versions.forEach((node, version) -> difference.putVersions(node, describe(version)));
        return difference.build();
    }

    /** Reveals no user data, since the description also goes into the node's log. */
    private static String describe(KeyValue version) {

        CRC32C checksum = new CRC32C();
        checksum.update(version.getValue().toByteArray());
        return "a value with checksum %08x from %s".formatted(checksum.getValue(), Times.describe(version.getPoint()));
    }

    private static String cause(Verdict verdict) {
        return switch (verdict) {
            case VERDICT_UNABLE -> "it does not hold the whole segment";
            case VERDICT_BEHIND, VERDICT_HELD -> BEHIND;
            case VERDICT_GONE -> "it had already cleaned up the state that was compared";
            case VERDICT_BUSY -> "it is too busy";
            default -> SILENT;
        };
    }
}
