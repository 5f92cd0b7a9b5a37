package dev.tactus.gateway.snapshot;

import com.google.protobuf.Message;
import dev.tactus.coordinator.access.ScanPages;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.replica.ScatterGather;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadHistory;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.Versions;
import dev.tactus.v1.Entry;
import dev.tactus.v1.Failure;
import dev.tactus.v1.History;
import dev.tactus.v1.HistoryResult;
import dev.tactus.v1.KeyVersion;
import dev.tactus.v1.Scan;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.function.Consumer;

/** Reads one page of a {@code scan} or a {@code history} at a snapshot's settled time. */
record SnapshotPageReader(
        ReplicaClient replicas, SpaceRecord space, long time, Consumer<StepResult> done, Consumer<Failure> failed) {
    private static final int PAGE_BYTES = 1 << 20;

    /** @param request a {@link Scan} or a {@link History} */
    void begin(Message request) {
        if (request instanceof Scan scan) {
            int limit = scan.getLimit() == 0 ? Limits.DEFAULT_SCAN_ENTRIES : scan.getLimit();
            scan(KeyRange.of(scan), limit, scan.getReverse());
        } else {
            history((History) request);
        }
    }

    private void scan(KeyRange range, int limit, boolean reverse) {
        if (range.isEmpty()) {
            done.accept(StepResult.newBuilder()
                    .setScan(ScanResult.getDefaultInstance())
                    .build());
            return;
        }
        ReadSpan span = ScanPages.span(range, limit, reverse);
        ask(ScatterGather.allSegments(space), SnapshotRead.newBuilder().setScan(span), answers -> {
            List<SpanPage> pages = answers.stream().map(SnapshotAnswer::getPage).toList();
            Optional<ByteKey> through = ScanPages.through(pages, reverse);
            NavigableMap<ByteKey, Value> known = through.map(key -> range.through(key, reverse))
                    .orElse(range)
                    .slice(ScanPages.entries(pages));
            if (known.isEmpty() && through.isPresent()) {
                scan(range.after(through.get(), reverse), limit, reverse);
            } else {
                done.accept(page(reverse ? known.descendingMap() : known, limit, through.isPresent()));
            }
        });
    }

    private static StepResult page(Map<ByteKey, Value> known, int limit, boolean more) {
        ScanResult.Builder page = ScanResult.newBuilder();
        int bytes = 0;
        for (Map.Entry<ByteKey, Value> entry : known.entrySet()) {
            if (page.getEntriesCount() == limit || bytes >= PAGE_BYTES) {
                break;
            }
            page.addEntries(Entry.newBuilder().setKey(entry.getKey().text()).setValue(entry.getValue()));
            bytes += entry.getKey().size() + entry.getValue().getSerializedSize();
        }
        if (more || page.getEntriesCount() < known.size()) {
            page.setResumeAfter(page.getEntries(page.getEntriesCount() - 1).getKey());
        }
        return StepResult.newBuilder().setScan(page).build();
    }

    private void history(History history) {
        ByteKey key = ByteKey.of(history.getKey());
        ReadHistory.Builder read = ReadHistory.newBuilder()
                .setKey(key.bytes())
                .setLimit(history.getLimit() == 0 ? Limits.DEFAULT_HISTORY_VERSIONS : history.getLimit())
                .setBefore(history.hasBefore() ? Times.nanos(history.getBefore()) : Long.MAX_VALUE);
        List<Integer> segments = List.of(key.segment(space.getSegmentsCount()));
        ask(segments, SnapshotRead.newBuilder().setHistory(read), answers -> {
            Versions found = answers.get(0).getVersions(0);
            HistoryResult.Builder result = HistoryResult.newBuilder().setTruncated(found.getTruncated());
            for (KeyValue version : found.getVersionsList()) {
                if (version.getPoint() != 0) {
                    KeyVersion.Builder listed = KeyVersion.newBuilder().setTime(Times.timestamp(version.getPoint()));
                    result.addVersions(version.hasValue() ? listed.setValue(version.getValue()) : listed);
                }
            }
            if (!found.getTruncated() && result.getVersionsCount() == found.getVersionsCount()) {
                result.setResumeBefore(
                        result.getVersions(result.getVersionsCount() - 1).getTime());
            }
            done.accept(StepResult.newBuilder().setHistory(result).build());
        });
    }

    private void ask(List<Integer> segments, SnapshotRead.Builder read, Consumer<List<SnapshotAnswer>> reader) {
        Consumer<List<ScatterGather.PartialAnswer>> answered = parts -> reader.accept(ScatterGather.answers(parts));
        new ScatterGather(replicas, space, false, share -> read.clone().setTime(time), answered, failed)
                .begin(segments);
    }
}
