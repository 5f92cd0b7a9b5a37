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
 * Gives each scan of one table a read of every key that it covered and did not find.
 *
 * <p>Keys first written after the scan's root ended, or gone for good before it began, are left out: real time already
 * implies their edges. So the work follows the keys that are alive, not all that ever were, except for a stale scan.
 * Real time implies nothing for a scan of another space of the hierarchy.
 */
final class Absences {
    /** An absence can prove an unknown commit, whose inserts then need a sweep of their own. */
    private static final int MOST_SWEEPS = 8;

    private record Moment(Item item, long time) {}

    private final Sources sources;
    private final Transaction world;
    private final Table table;
    private final List<RangeRead> scans;
    private final PriorityQueue<Moment> coming = new PriorityQueue<>(Comparator.comparingLong(Moment::time));
    private final PriorityQueue<Moment> going = new PriorityQueue<>(Comparator.comparingLong(Moment::time));

    /** For each item that has been in a sweep, the last time that a root is known to have been writing it. */
    private final Map<Item, Long> lastWritten = new HashMap<>();

    private Absences(Sources sources, Transaction world, Table table, List<RangeRead> scans) {
        this.sources = sources;
        this.world = world;
        this.table = table;
        this.scans = scans;
    }

    static void addAll(History history, Sources sources) {
        List<Absences> tables = new ArrayList<>();
        for (Table table : history.tables) {
            table.scans.sort(
                    Comparator.comparingLong(scan -> isStale(table, scan) ? until(table, scan) : since(table, scan)));
            // No key is ever gone for a stale scan, so those are swept apart from the rest.
            table.scans.stream()
                    .collect(Collectors.groupingBy(scan -> isStale(table, scan), TreeMap::new, Collectors.toList()))
                    .values()
                    .forEach(scans -> tables.add(new Absences(sources, history.world, table, scans)));
        }
        for (int round = 0; round < MOST_SWEEPS; round++) {
            for (Absences absences : tables) {
                absences.admit();
                if (round == 0 || !absences.coming.isEmpty()) {
                    absences.sweep(round == 0 ? absences.ownWrites() : Map.of());
                }
            }
        }
        for (Absences absences : tables) {
            absences.admit();
            absences.coming.forEach(unswept -> history.doubt(Doubt.READS));
        }
    }

    private static boolean isStale(Table table, RangeRead scan) {
        return since(table, scan) == Member.ALWAYS;
    }

    /** Real time puts the scan after the roots that ended before this. */
    private static long since(Table table, RangeRead scan) {
        return table.space.equals(scan.transaction.space) ? scan.transaction.root().begin : Member.ALWAYS;
    }

    /** Real time puts the scan before the roots that began after this. */
    private static long until(Table table, RangeRead scan) {
        return table.space.equals(scan.transaction.space) ? scan.transaction.root().lastHeard : Member.NEVER;
    }

    /** Queues the items that are now known to have been present at some time. */
    private void admit() {
        for (Item item : table.items.values()) {
            Versions versions = world.versions.get(item);
            List<Version> all = versions == null ? List.of() : versions.all;
            boolean old = item.initial != null && !item.initial.equals(Value.ABSENT);
            if (lastWritten.containsKey(item) || !(old || all.stream().anyMatch(Absences::inserted))) {
                continue;
            }
            long first = old ? Long.MIN_VALUE : Member.NEVER;
            long last = Long.MIN_VALUE;
            for (Version version : all) {
                first = Math.min(first, version.begin());
                last = Math.max(last, version.end() == Member.NEVER ? version.begin() : version.end());
            }
            lastWritten.put(item, last);
            coming.add(new Moment(item, first));
        }
    }

    private static boolean inserted(Version version) {
        return version.writes.stream()
                .anyMatch(write -> !Value.ABSENT.equals(write.wrote) && write.committedThrough(version.member));
    }

    private void sweep(Map<Member, NavigableMap<String, Item>> ownWrites) {
        NavigableMap<String, Item> alive = new TreeMap<>(Table.KEY_ORDER);
        for (RangeRead scan : scans) {
            Transaction root = scan.transaction.root();
            while (!coming.isEmpty() && coming.element().time() <= until(table, scan)) {
                Item item = coming.remove().item();
                alive.put(item.key, item);
                going.add(new Moment(item, goneBy(item)));
            }
            while (!going.isEmpty() && going.element().time() < since(table, scan)) {
                alive.remove(going.remove().item().key);
            }
            Set<Item> missing = new LinkedHashSet<>();
            scan.collectMissing(alive, missing);
            scan.collectMissing(ownWrites.getOrDefault(root, Collections.emptyNavigableMap()), missing);
            missing.forEach(item -> add(scan, root, item));
        }
        coming.clear();
        going.clear();
    }

    private Map<Member, NavigableMap<String, Item>> ownWrites() {
        Map<Member, NavigableMap<String, Item>> byRoot = new HashMap<>();
        for (RangeRead scan : scans) {
            byRoot.computeIfAbsent(scan.transaction.root(), unused -> new TreeMap<>(Table.KEY_ORDER));
        }
        for (Item item : table.items.values()) {
            for (Access access : item.accesses) {
                NavigableMap<String, Item> own = byRoot.get(access.root());
                if (own != null && access.wrote != null && item.type == Item.Type.REGISTER) {
                    own.put(item.key, item);
                }
            }
        }
        return byRoot;
    }

    /** When a delete that is known to follow every put was acknowledged. */
    private long goneBy(Item item) {
        Versions versions = world.versions.get(item);
        List<Version> puts = new ArrayList<>();
        Version delete = null;
        for (Version version : versions == null ? List.<Version>of() : versions.all) {
            if (!version.writes.stream().allMatch(write -> Value.ABSENT.equals(write.wrote))) {
                puts.add(version);
            } else if (version.sure && (delete == null || version.end() > delete.end())) {
                delete = version;
            }
        }
        if (delete == null) {
            return Member.NEVER;
        }
        Set<Member> seen = new HashSet<>();
        for (Access read : item.accesses) {
            if (read.root() == delete.member && read.strict()) {
                read.saw.forEach(write -> seen.add(write.root()));
            }
        }
        long began = delete.begin();
        return puts.stream().allMatch(put -> put.end() < began || seen.contains(put.member))
                ? delete.end()
                : Member.NEVER;
    }

    private void add(RangeRead scan, Transaction root, Item item) {
        Access.Kind kind = table.queue == null ? Access.Kind.SCAN : Access.Kind.DEQUEUE;
        Access read = new Access(scan.transaction, scan.line, kind, item);
        read.seen = new Access.Seen(Value.ABSENT, true);
        read.begin = scan.rank;
        read.end = scan.rank;
        read.late = scan.late;
        sources.trace(read);
        if (read.traced) {
            scan.transaction.members.add(read);
            item.accesses.add(read);
        }
        // A delete with an unknown outcome is never acknowledged, so the first reader to miss the key stands in for it.
        boolean beforeInsert = read.traced && read.source() == null;
        if (!beforeInsert && read.strict() && root.begin > lastWritten.getOrDefault(item, Member.NEVER)) {
            going.add(new Moment(item, root.end));
        }
    }
}
