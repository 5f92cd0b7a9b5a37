package dev.tactus.history;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Makes correct histories. It runs random trees one after another on a map, and then gives each transaction times that
 * reach well to either side of its turn, so that the serial order is neither that of begins nor that of ends.
 */
final class HistoryGenerator {
    /** Times are this far apart, which leaves room to widen a transaction. */
    private static final long TICK = 10;

    enum Workload {
        /** Unique values, and a read before each write. */
        REGISTERS,
        /** The same, with scans, and inserts and deletes of keys that are never used again. */
        SCANS,
        /** Blind writes, repeated values, deletes, checks, counters and queues. */
        ANYTHING
    }

    /** A root of another space that ended at this time, having read the state after so many roots. */
    private record Visit(long end, int roots) {}

    final List<String> lines = new ArrayList<>();
    private final Random random;
    private final Workload workload;
    private final int keys;
    private final Deque<Runnable> undo = new ArrayDeque<>();
    private final NavigableMap<String, String> state = new TreeMap<>();
    private final Deque<Map<String, String>> recentChanges = new ArrayDeque<>();
    private Map<String, String> changes = new HashMap<>();
    private long clock = 100_000;
    private int ids;
    private boolean visiting;
    int operations;

    HistoryGenerator(long seed, Workload workload, int keys, boolean startsEmpty) {
        this.random = new Random(seed);
        this.workload = workload;
        this.keys = keys;
        lines.add("{\"format\":\"tactus-history\",\"version\":1}");
        if (startsEmpty) {
            lines.add("{\"event\":\"empty\"}");
        } else {
            for (String key : List.of("k0", "k1", "c0", "s0/old", "q/1")) {
                state.put(key, "1");
            }
        }
    }

    /** Writes a history of at least this many operations to a file: {@code OPERATIONS FILE}. */
    public static void main(String[] arguments) throws IOException {
        HistoryGenerator model = new HistoryGenerator(1, Workload.SCANS, 1000, true);
        try (Writer file = Files.newBufferedWriter(Path.of(arguments[1]))) {
            while (model.operations < Integer.parseInt(arguments[0])) {
                model.root();
                file.write(model.text());
                model.lines.clear();
            }
        }
    }

    HistoryGenerator roots(int count) {
        for (int index = 0; index < count; index++) {
            root();
        }
        return this;
    }

    /** As {@link #roots}, with roots of another space between them that each read some earlier state of this one. */
    HistoryGenerator visitedRoots(int count) {
        List<Map<String, String>> states = new ArrayList<>();
        if (!state.isEmpty()) {
            states.add(Map.of("k0", "2", "k2", "1", "c0", "5"));
        }
        List<Visit> visits = new ArrayList<>();
        for (int index = 0; index < count; index++) {
            states.add(new TreeMap<>(state));
            visits.add(visit(states, visits));
            root();
        }
        return this;
    }

    String text() {
        return String.join("\n", lines) + "\n";
    }

    private void root() {
        String id = "t" + ++ids;
        int fate = random.nextInt(10);
        boolean commits = fate < 7;
        changes = new HashMap<>();
        if (!commits && random.nextBoolean()) {
            // What does not commit may read an old state.
            recentChanges.stream().limit(random.nextInt(6)).forEach(old -> old.forEach(this::set));
        }
        line("begin", id, tick() - TICK * random.nextInt(100), "");
        body(id, 0);
        boolean unknown = fate == 6 || fate == 7;
        if (fate < 9) {
            line("commit", id, tick(), "");
        }
        if (!unknown && (fate < 9 || random.nextBoolean())) {
            end(id, tick() + TICK * random.nextInt(100), commits ? "committed" : "aborted");
        }
        if (commits) {
            recentChanges.addFirst(changes);
            undo.clear();
            if (recentChanges.size() > 5) {
                recentChanges.removeLast();
            }
        } else {
            rollBackTo(0);
        }
    }

    private Visit visit(List<Map<String, String>> states, List<Visit> earlier) {
        String id = "t" + ++ids;
        long begin = tick() - TICK * random.nextInt(100);
        int least = earlier.stream()
                .filter(visit -> visit.end() < begin)
                .mapToInt(Visit::roots)
                .max()
                .orElse(0);
        int roots = least + random.nextInt(states.size() - least);
        load(states.get(roots));
        visiting = true;
        line("begin", id, begin, ",\"space\":\"other\"");
        body(id, 0);
        visiting = false;
        load(states.get(states.size() - 1));
        long end = tick() + TICK * random.nextInt(30);
        end(id, end, random.nextBoolean() ? "committed" : "aborted");
        return new Visit(end, roots);
    }

    private void load(Map<String, String> values) {
        state.clear();
        state.putAll(values);
    }

    private void body(String id, int depth) {
        for (int steps = 1 + random.nextInt(4); steps > 0; steps--) {
            if (depth < 3 && random.nextInt(4 + 2 * depth) == 0) {
                children(id, depth + 1);
            } else {
                operate(id);
            }
        }
    }

    /** Several children all begin, in a random order, before the first runs; the parent may act between them. */
    private void children(String parent, int depth) {
        List<String> children = new ArrayList<>();
        for (int count = 1 + random.nextInt(3); count > 0; count--) {
            children.add("t" + ++ids);
            line("begin", "t" + ids, tick(), ",\"parent\":\"" + parent + "\"");
        }
        Collections.shuffle(children, random);
        List<Runnable> ends = new ArrayList<>();
        for (String child : children) {
            int mark = undo.size();
            body(child, depth);
            int fate = random.nextInt(12);
            if (fate > 6) {
                rollBackTo(mark);
            }
            if (fate == 6 || fate == 7) {
                line("commit", child, tick(), "");
            } else if (fate < 11) {
                ends.add(() -> end(child, tick(), fate < 6 ? "committed" : fate < 10 ? "rolled-back" : "aborted"));
            }
            if (random.nextInt(4) == 0) {
                operate(parent);
            }
        }
        Collections.shuffle(ends, random);
        ends.forEach(Runnable::run);
    }

    private void operate(String id) {
        String key = "k" + random.nextInt(keys);
        if (visiting) {
            switch (random.nextInt(5)) {
                case 0 -> scan(id, shelf());
                case 1 -> scan(id, "k");
                case 2 -> get(id, "c" + random.nextInt(2));
                default -> get(id, key);
            }
            return;
        }
        switch (random.nextInt(workload == Workload.REGISTERS ? 3 : workload == Workload.SCANS ? 6 : 16)) {
            case 0 -> get(id, key);
            case 1, 2 -> {
                get(id, key);
                put(id, key, fresh());
            }
            case 3 -> put(id, shelf() + fresh(), fresh());
            case 4, 5 -> {
                List<String> found = scan(id, shelf());
                if (!found.isEmpty()) {
                    delete(id, found.get(0));
                }
            }
            case 6 -> put(id, key, random.nextBoolean() ? fresh() : "" + random.nextInt(3));
            case 7 -> delete(id, key);
            case 8 -> check(id, key);
            case 9 -> scan(id, random.nextBoolean() ? "k" : "c");
            case 10, 11 -> add(id, "c" + random.nextInt(2));
            case 12 -> get(id, "c" + random.nextInt(2));
            case 13 -> enqueue(id);
            case 14 -> dequeue(id);
            default -> put(id, random.nextInt(20) == 0 ? "c1" : key, fresh());
        }
    }

    private void get(String id, String key) {
        operation("get", id, ",\"key\":\"" + key + "\",\"value\":" + state.get(key));
    }

    private void put(String id, String key, String value) {
        set(key, value);
        operation("put", id, ",\"key\":\"" + key + "\",\"value\":" + value);
    }

    private void delete(String id, String key) {
        set(key, null);
        operation("delete", id, ",\"key\":\"" + key + "\"");
    }

    private void check(String id, String key) {
        String expected = "" + random.nextInt(3);
        boolean absent = random.nextBoolean();
        String test = random.nextBoolean()
                ? "\"equals\":" + expected + ",\"held\":" + expected.equals(state.get(key))
                : "\"absent\":" + absent + ",\"held\":" + (absent != state.containsKey(key));
        operation("check", id, ",\"key\":\"" + key + "\"," + test);
    }

    private List<String> scan(String id, String prefix) {
        boolean reverse = random.nextBoolean();
        List<String> found = new ArrayList<>(state.subMap(prefix, prefix + "~").keySet());
        if (reverse) {
            Collections.reverse(found);
        }
        String more = "";
        if (found.size() > 3) {
            found = found.subList(0, 3);
            more = ",\"resumeAfter\":\"" + found.get(2) + "\"";
        }
        String entries =
                found.stream().map(key -> "\"" + key + "\":" + state.get(key)).collect(Collectors.joining(","));
        operation(
                "scan",
                id,
                ",\"prefix\":\"" + prefix + "\",\"reverse\":" + reverse + more + ",\"entries\":{" + entries + "}");
        return found;
    }

    private void add(String id, String key) {
        long delta = random.nextInt(15) - 7L;
        long sum = Long.parseLong(state.getOrDefault(key, "0")) + delta;
        boolean bounded = random.nextBoolean();
        if (!bounded || sum >= 0) {
            set(key, "" + sum);
        }
        String bound = bounded ? ",\"min\":0,\"held\":" + (sum >= 0) : "";
        operation("add", id, ",\"key\":\"" + key + "\",\"delta\":" + delta + bound);
    }

    private void enqueue(String id) {
        String value = random.nextInt(8) == 0 ? "1" : fresh();
        set("q/" + fresh(), value);
        operation("enqueue", id, ",\"queue\":\"q\",\"value\":" + value);
    }

    private void dequeue(String id) {
        List<String> slots = new ArrayList<>(state.subMap("q/", "q/~").keySet());
        String slot = slots.isEmpty() ? "q/" : slots.get(random.nextInt(slots.size()));
        operation("dequeue", id, ",\"queue\":\"q\",\"value\":" + state.get(slot));
        set(slot, null);
    }

    private String shelf() {
        return "s" + random.nextInt(1 + keys / 10) + "/";
    }

    private String fresh() {
        return "" + (1000 + ++ids);
    }

    private void set(String key, String value) {
        String old = store(key, value);
        if (!changes.containsKey(key)) {
            changes.put(key, old);
        }
        undo.push(() -> store(key, old));
    }

    private String store(String key, String value) {
        return value == null ? state.remove(key) : state.put(key, value);
    }

    private void rollBackTo(int mark) {
        while (undo.size() > mark) {
            undo.pop().run();
        }
    }

    private long tick() {
        clock += TICK;
        return clock;
    }

    private void operation(String event, String id, String fields) {
        operations++;
        line(event, id, tick(), fields + (visiting ? ",\"space\":\"default\"" : ""));
    }

    private void end(String id, long time, String outcome) {
        line("end", id, time, ",\"outcome\":\"" + outcome + "\"");
    }

    private void line(String event, String id, long time, String fields) {
        lines.add("{\"event\":\"" + event + "\",\"tx\":\"" + id + "\",\"time\":" + time + fields + "}");
    }
}
