package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.Pages;
import dev.tactus.coordinator.access.Source;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.ReadSpan;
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

/** Reads a range: it merges the replicas' pages with the tree's own writes until it has enough. */
final class Scanner {
    private static final int RESULT_BYTES = 1 << 20;

    private final Workspace workspace;
    private final Source source;
    /** The tree has written nothing in another space, and its reads there conflict with nothing. */
    private final boolean own;

    private final int limit;
    private final boolean reverse;
    private final List<Map.Entry<Key, Value>> entries = new ArrayList<>();
    private KeyRange rest;
    private @Nullable List<SpanPage> pages;
    private boolean asking;
    private boolean cutShort;
    private int pageSize;
    private int bytes;

    /** @param space as in a step */
    Scanner(Workspace workspace, String space, KeyRange range, int limit, boolean reverse) {
        this.workspace = workspace;
        this.source = workspace.transaction().sources().of(space);
        this.own = !workspace.transaction().terms().isOther(space);
        this.rest = range;
        this.limit = limit;
        this.reverse = reverse;
    }

    /** A {@code scan} step. */
    static Operation of(Workspace workspace, Scan scan) {
        int limit = scan.getLimit() == 0 ? Limits.DEFAULT_SCAN_ENTRIES : scan.getLimit();
        Scanner scanner = new Scanner(workspace, scan.getSpace(), KeyRange.of(scan), limit, scan.getReverse());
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
            ReadSpan page = ReadSpan.newBuilder()
                    .setSpan(rest.span())
                    .setLimit(pageSize)
                    .setReverse(reverse)
                    .build();
            source.scan(workspace.node(), page, read -> {
                asking = false;
                pages = read;
                workspace.resume();
            });
        }
        return false;
    }

    List<Map.Entry<Key, Value>> entries() {
        return entries;
    }

    private ScanResult.Builder result() {
        ScanResult.Builder result = ScanResult.newBuilder();
        entries.forEach(entry -> result.addEntries(
                Entry.newBuilder().setKey(entry.getKey().text()).setValue(entry.getValue())));
        return cutShort
                ? result.setResumeAfter(result.getEntries(entries.size() - 1).getKey())
                : result;
    }

    /** Takes the stretch that all the pages cover, unless it must wait for a sibling. */
    private boolean merge(List<SpanPage> read) throws Refusal {
        Optional<Key> through = Pages.through(read, reverse);
        KeyRange covered = through.map(key -> rest.through(key, reverse)).orElse(rest);
        if (own && !workspace.node().mayScan(covered, workspace.resumer())) {
            return false;
        }
        NavigableMap<Key, Value> merged = Pages.entries(read);
        if (own) {
            workspace.node().overlay(covered, merged);
        }
        NavigableMap<Key, Value> known = reverse ? covered.slice(merged).descendingMap() : covered.slice(merged);
        int before = entries.size();
        for (Map.Entry<Key, Value> entry : known.entrySet()) {
            Key key = entry.getKey();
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
            workspace.node().scanned(covered, entries.size() - before);
        }
        rest = through.map(key -> rest.after(key, reverse)).orElse(new KeyRange(Key.LAST, Key.LAST));
        return true;
    }
}
