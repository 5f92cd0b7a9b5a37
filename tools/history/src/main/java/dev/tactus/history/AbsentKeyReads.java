package dev.tactus.history;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Adds, for each scan of one table, a read of "absent" for every key that it covered and did not find. Those reads
 * reveal phantoms.
 *
 * <p>A key is left out if it was first written after the scan's root ended, or deleted for good before that root began,
 * because real-time order already implies its edges. So the work grows with the live keys, not with all that ever
 * existed. Stale scans, and scans of another space of the hierarchy, are not bound by real time and save less.
 */
final class AbsentKeyReads {
    /** An absent key can prove that an unknown outcome was a commit, whose inserts then need another sweep. */
    private static final int MOST_SWEEPS = 8;

    private record Moment(DataItem item, long time) {}

    private final ReadTracer tracer;
    private final RecordedTransaction top;
    private final ItemTable table;
    private final List<RangeRead> scans;
    private final PriorityQueue<Moment> appearing = new PriorityQueue<>(Comparator.comparingLong(Moment::time));
    private final PriorityQueue<Moment> disappearing = new PriorityQueue<>(Comparator.comparingLong(Moment::time));

    /** For each item swept so far, the last time at which a root is known to have been writing it. */
    private final Map<DataItem, Long> lastWritten = new HashMap<>();

    private AbsentKeyReads(ReadTracer tracer, RecordedTransaction top, ItemTable table, List<RangeRead> scans) {
        this.tracer = tracer;
        this.top = top;
        this.table = table;
        this.scans = scans;
    }

    static void addAll(RecordedHistory history, ReadTracer tracer) {
        List<AbsentKeyReads> tables = new ArrayList<>();
        for (ItemTable table : history.tables) {
            table.scans.sort(
                    Comparator.comparingLong(scan -> isStale(table, scan) ? until(table, scan) : since(table, scan)));
            // A stale scan may still see any deleted key, so stale scans are swept separately.
            table.scans.stream()
                    .collect(Collectors.groupingBy(scan -> isStale(table, scan), TreeMap::new, Collectors.toList()))
                    .values()
                    .forEach(scans -> tables.add(new AbsentKeyReads(tracer, history.top, table, scans)));
        }
        for (int round = 0; round < MOST_SWEEPS; round++) {
            for (AbsentKeyReads sweep : tables) {
                sweep.admit();
                if (round == 0 || !sweep.appearing.isEmpty()) {
                    sweep.sweep(round == 0 ? sweep.ownWrites() : Map.of());
                }
            }
        }
        for (AbsentKeyReads sweep : tables) {
            sweep.admit();
            sweep.appearing.forEach(unswept -> history.countUndecided(Undecided.READS));
        }
    }

    private static boolean isStale(ItemTable table, RangeRead scan) {
        return since(table, scan) == TreeNode.ALWAYS;
    }

    /** Real time puts the scan after the roots that ended before this. */
    private static long since(ItemTable table, RangeRead scan) {
        return table.space.equals(scan.transaction.space) ? scan.transaction.root().begin : TreeNode.ALWAYS;
    }

    /** Real time puts the scan before the roots that began after this. */
    private static long until(ItemTable table, RangeRead scan) {
        return table.space.equals(scan.transaction.space) ? scan.transaction.root().lastEventTime : TreeNode.NEVER;
    }

    /** Queues the items that are now known to have been present at some time. */
    private void admit() {
        for (DataItem item : table.items.values()) {
            VersionSet versions = top.versions.get(item);
            List<ItemVersion> all = versions == null ? List.of() : versions.all;
            boolean old = item.initial != null && !item.initial.equals(RecordedValue.ABSENT);
            if (lastWritten.containsKey(item) || !(old || all.stream().anyMatch(AbsentKeyReads::inserted))) {
                continue;
            }
            long first = old ? Long.MIN_VALUE : TreeNode.NEVER;
            long last = Long.MIN_VALUE;
            for (ItemVersion version : all) {
                first = Math.min(first, version.begin());
                last = Math.max(last, version.end() == TreeNode.NEVER ? version.begin() : version.end());
            }
            lastWritten.put(item, last);
            appearing.add(new Moment(item, first));
        }
    }

    private static boolean inserted(ItemVersion version) {
        return version.writes.stream()
                .anyMatch(write -> !RecordedValue.ABSENT.equals(write.wrote) && write.committedThrough(version.member));
    }

    private void sweep(Map<TreeNode, NavigableMap<String, DataItem>> ownWrites) {
        NavigableMap<String, DataItem> alive = new TreeMap<>(ItemTable.KEY_ORDER);
        for (RangeRead scan : scans) {
            RecordedTransaction root = scan.transaction.root();
            while (!appearing.isEmpty() && appearing.element().time() <= until(table, scan)) {
                DataItem item = appearing.remove().item();
                alive.put(item.key, item);
                disappearing.add(new Moment(item, goneBy(item)));
            }
            while (!disappearing.isEmpty() && disappearing.element().time() < since(table, scan)) {
                alive.remove(disappearing.remove().item().key);
            }
            Set<DataItem> missing = new LinkedHashSet<>();
            scan.collectMissing(alive, missing);
            scan.collectMissing(ownWrites.getOrDefault(root, Collections.emptyNavigableMap()), missing);
            missing.forEach(item -> add(scan, root, item));
        }
        appearing.clear();
        disappearing.clear();
    }

    private Map<TreeNode, NavigableMap<String, DataItem>> ownWrites() {
        Map<TreeNode, NavigableMap<String, DataItem>> byRoot = new HashMap<>();
        for (RangeRead scan : scans) {
            byRoot.computeIfAbsent(scan.transaction.root(), unused -> new TreeMap<>(ItemTable.KEY_ORDER));
        }
        for (DataItem item : table.items.values()) {
            for (ItemAccess access : item.accesses) {
                NavigableMap<String, DataItem> own = byRoot.get(access.root());
                if (own != null && access.wrote != null && item.type == DataItem.Type.REGISTER) {
                    own.put(item.key, item);
                }
            }
        }
        return byRoot;
    }

    /** The time at which a delete that follows every put of the item was acknowledged, or NEVER. */
    private long goneBy(DataItem item) {
        VersionSet versions = top.versions.get(item);
        List<ItemVersion> puts = new ArrayList<>();
        ItemVersion delete = null;
        for (ItemVersion version : versions == null ? List.<ItemVersion>of() : versions.all) {
            if (!version.writes.stream().allMatch(write -> RecordedValue.ABSENT.equals(write.wrote))) {
                puts.add(version);
            } else if (version.certain && (delete == null || version.end() > delete.end())) {
                delete = version;
            }
        }
        if (delete == null) {
            return TreeNode.NEVER;
        }
        Set<TreeNode> seen = new HashSet<>();
        for (ItemAccess read : item.accesses) {
            if (read.root() == delete.member && read.strict()) {
                read.saw.forEach(write -> seen.add(write.root()));
            }
        }
        long began = delete.begin();
        boolean followsAll = puts.stream().allMatch(put -> put.end() < began || seen.contains(put.member));
        return followsAll ? delete.end() : TreeNode.NEVER;
    }

    private void add(RangeRead scan, RecordedTransaction root, DataItem item) {
        ItemAccess.Kind kind = table.queue == null ? ItemAccess.Kind.SCAN : ItemAccess.Kind.DEQUEUE;
        ItemAccess read = new ItemAccess(scan.transaction, scan.line, kind, item);
        read.seen = new ItemAccess.Seen(RecordedValue.ABSENT, true);
        read.begin = scan.rank;
        read.end = scan.rank;
        read.late = scan.late;
        tracer.trace(read);
        if (read.traced) {
            scan.transaction.members.add(read);
            item.accesses.add(read);
        }
        // A delete with an unknown outcome is never acknowledged, so the first reader to miss the key stands in for it.
        boolean beforeInsert = read.traced && read.source() == null;
        if (!beforeInsert && read.strict() && root.begin > lastWritten.getOrDefault(item, TreeNode.NEVER)) {
            disappearing.add(new Moment(item, root.end));
        }
    }
}
