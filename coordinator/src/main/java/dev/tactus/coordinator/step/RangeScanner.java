package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.ReadSource;
import dev.tactus.coordinator.access.ScanPages;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.v1.Entry;
import dev.tactus.v1.Scan;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs a scan at the leader. It merges the replicas' pages with the tree's own writes until it has enough entries. */
final class RangeScanner {
    private static final int RESULT_BYTES = 1 << 20;

    private final LeaderContext context;
    private final ReadSource source;
    /** Whether it scans the root's own space. In another, the tree has no writes, and its reads cannot conflict. */
    private final boolean own;

    private final int limit;
    private final boolean reverse;
    final List<Map.Entry<ByteKey, Value>> entries = new ArrayList<>();
    private KeyRange rest;
    private @Nullable List<SpanPage> pages;
    private boolean asking;
    private boolean cutShort;
    private int pageSize;
    private int bytes;

    /** @param space as in a step */
    RangeScanner(LeaderContext context, String space, KeyRange range, int limit, boolean reverse) {
        this.context = context;
        this.source = context.transaction.source(space);
        this.own = !context.transaction.options().isOther(space);
        this.rest = range;
        this.limit = limit;
        this.reverse = reverse;
    }

    /** A {@code scan} step. */
    static Operation of(LeaderContext context, Scan scan) {
        int limit = scan.getLimit() == 0 ? Limits.DEFAULT_SCAN_ENTRIES : scan.getLimit();
        RangeScanner scanner = new RangeScanner(context, scan.getSpace(), KeyRange.of(scan), limit, scan.getReverse());
        return () -> scanner.attempt()
                ? StepResult.newBuilder().setScan(scanner.result()).build()
                : null;
    }

    /** Returns whether it has ended, as {@link Operation#attempt} does. */
    boolean attempt() throws Refusal {
        if (pages != null && !merge(pages)) {
            return false;
        }
        pages = null;
        if (cutShort || rest.isEmpty()) {
            return true;
        }
        if (!asking) {
            asking = true;
            // A page falls short where the tree has deleted its keys, so each asks for more than the last.
            pageSize = Math.min(Limits.SCAN_ENTRIES, Math.max(limit - entries.size(), 4 * pageSize));
            source.scan(context.node, ScanPages.span(rest, pageSize, reverse), read -> {
                asking = false;
                pages = read;
                context.resumer().run();
            });
        }
        return false;
    }

    private ScanResult.Builder result() {
        ScanResult.Builder result = ScanResult.newBuilder();
        entries.forEach(entry -> result.addEntries(
                Entry.newBuilder().setKey(entry.getKey().text()).setValue(entry.getValue())));
        return cutShort
                ? result.setResumeAfter(result.getEntries(entries.size() - 1).getKey())
                : result;
    }

    /** Adds the entries of the range that all the pages cover. Returns false if it must first wait for a sibling. */
    private boolean merge(List<SpanPage> read) throws Refusal {
        Optional<ByteKey> through = ScanPages.through(read, reverse);
        KeyRange covered = through.map(key -> rest.through(key, reverse)).orElse(rest);
        if (own && !context.node.mayScan(covered, context.resumer())) {
            return false;
        }
        NavigableMap<ByteKey, Value> merged = ScanPages.entries(read);
        if (own) {
            context.node.overlay(covered, merged);
        }
        NavigableMap<ByteKey, Value> known = reverse ? covered.slice(merged).descendingMap() : covered.slice(merged);
        int before = entries.size();
        for (Map.Entry<ByteKey, Value> entry : known.entrySet()) {
            ByteKey key = entry.getKey();
            entries.add(Map.entry(key, entry.getValue()));
            bytes += key.size() + entry.getValue().getSerializedSize();
            boolean full = entries.size() == limit || bytes >= RESULT_BYTES;
            if (full && (through.isPresent() || known.higherKey(key) != null)) {
                cutShort = true;
                covered = covered.through(key, reverse);
                break;
            }
        }
        if (own) {
            context.node.scanned(covered, entries.size() - before);
        }
        rest = through.map(key -> rest.after(key, reverse)).orElse(new KeyRange(ByteKey.LAST, ByteKey.LAST));
        return true;
    }
}
