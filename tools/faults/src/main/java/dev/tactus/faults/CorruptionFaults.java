package dev.tactus.faults;

import static dev.tactus.faults.FileDamage.PAGE_BYTES;

import dev.tactus.faults.RatisSegmentFormat.Span;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.random.RandomGenerator;

/**
 * Corrupts files in ways that each have only one right diagnosis. The node must give that diagnosis, and recover without
 * losing its directory. {@link DamageFaults} accepts any safe reaction instead.
 */
record CorruptionFaults(Injection injection, Testbed bed) {
    /** What a coordinator logs once it has caught up. */
    static final String REJOINED = "votes again";

    /** What it logs when it cuts off an append that was under way. */
    static final String HALF_WRITTEN = "half-written entry";

    /** Changes the files of a stopped node. Returns false if the file does not exist yet. */
    interface Harm {
        boolean apply(Path data, RandomGenerator random) throws IOException;
    }

    private interface Tail {
        byte[] after(byte[] segment, Span last) throws IOException;
    }

    /** The node need not catch up before it votes, since it never acknowledged the entry. */
    void tearLog() throws IOException {
        bed.awaitWords(harm(injection.victim(""), CorruptionFaults::appendTornRecord), HALF_WRITTEN);
    }

    void harmLog(Harm harm, String diagnosis) throws IOException {
        NodeLog log = harm(injection.victim(""), harm);
        bed.awaitWords(log, diagnosis);
        bed.awaitWords(log, REJOINED);
    }

    void corruptStore() throws IOException {
        boolean tables = bed.random.nextInt(3) > 0;
        LocalNode node = injection.victim(tables ? ", its tables" : ", its list of tables");
        NodeLog log = harm(node, tables ? CorruptionFaults::corruptTables : CorruptionFaults::corruptTableList);
        bed.await(node.id() + " to meet the damage", () -> node.hasCrashed() || log.says("is damaged"));
        if (!log.says("Recovering from other replicas") && !log.says("Waiting for another replica")) {
            injection.requireDeath(log, "start the node again");
            node.restart();
        }
        bed.awaitWords(log, "Recovering from other replicas");
    }

    /** Kills a node, harms its files and starts it. Returns its log from then on. */
    private NodeLog harm(LocalNode node, Harm harm) throws IOException {
        for (int tried = 0; tried < Injection.TRIES; tried++) {
            node.kill();
            boolean harmed = harm.apply(node.data(), bed.random);
            NodeLog log = NodeLog.fromNow(node);
            node.start();
            if (harmed) {
                return log;
            }
            new RecoveryCheck(bed).require();
            injection.linger();
        }
        throw new FaultRunFailure(node.id() + " never had the file that was to be damaged");
    }

    /** Leaves what a loss of power in the midst of a write does: the start of one more record. */
    private static boolean appendTornRecord(Path data, RandomGenerator random) throws IOException {
        return appendToLog(
                data,
                (bytes, last) -> Arrays.copyOfRange(
                        bytes, last.start(), random.nextInt(last.start() + 1, last.end() - Integer.BYTES)));
    }

    /**
     * Leaves what a loss of power does to an append of several pages, which a disk may write in any order: at least one
     * page is unwritten, and a later one is written.
     */
    static boolean leavePagesUnwritten(Path data, RandomGenerator random) throws IOException {
        return appendToLog(data, (bytes, last) -> {
            byte[] batch = new byte[random.nextInt(3 * PAGE_BYTES, 5 * PAGE_BYTES)];
            random.nextBytes(batch);
            byte[] append = RatisSegmentFormat.successor(bytes, last, batch);
            int missing = random.nextInt(2);
            for (int page = 0, from = 0; from < append.length; page++) {
                int to = Math.min(append.length, (page + 1) * PAGE_BYTES - last.end() % PAGE_BYTES);
                if (page == missing || (page != missing + 1 && random.nextInt(4) == 0)) {
                    Arrays.fill(append, from, to, (byte) 0);
                }
                from = to;
            }
            return append;
        });
    }

    /** Flips a bit in an entry that has others after it, so that it cannot be mistaken for a torn write. */
    static boolean corruptLog(Path data, RandomGenerator random) throws IOException {
        for (Path segment : FileKind.OPEN_SEGMENT.find(data)) {
            List<Span> records = RatisSegmentFormat.records(Files.readAllBytes(segment));
            if (records.size() > 1) {
                Span hit = records.get(random.nextInt(records.size() / 2));
                return flipInEach(List.of(segment), size -> random.nextInt(hit.entry(), hit.end()), random);
            }
        }
        return false;
    }

    static boolean corruptSnapshot(Path data, RandomGenerator random) throws IOException {
        return flipInEach(FileKind.SNAPSHOT.find(data), random::nextLong, random);
    }

    /** Flips a bit among the rows of each table. */
    private static boolean corruptTables(Path data, RandomGenerator random) throws IOException {
        return flipInEach(FileKind.STORE_TABLE.find(data), size -> random.nextLong(1 + size / 4), random);
    }

    /** Flips a bit in the first record of RocksDB's list of tables, which it reads as it opens. */
    private static boolean corruptTableList(Path data, RandomGenerator random) throws IOException {
        return flipInEach(FileKind.STORE_MANIFEST.find(data), size -> random.nextInt(Integer.BYTES), random);
    }

    /** Writes bytes after the last record of the open segment. */
    private static boolean appendToLog(Path data, Tail tail) throws IOException {
        for (Path segment : FileKind.OPEN_SEGMENT.find(data)) {
            byte[] bytes = Files.readAllBytes(segment);
            List<Span> records = RatisSegmentFormat.records(bytes);
            if (!records.isEmpty()) {
                Span last = records.get(records.size() - 1);
                byte[] append = tail.after(bytes, last);
                byte[] patched = Arrays.copyOf(bytes, Math.max(bytes.length, last.end() + append.length));
                System.arraycopy(append, 0, patched, last.end(), append.length);
                FileDamage.write(segment, patched);
                return true;
            }
        }
        return false;
    }

    /** @param offset picks the byte, given the file's size */
    private static boolean flipInEach(List<Path> files, LongUnaryOperator offset, RandomGenerator random)
            throws IOException {
        for (Path file : files) {
            byte[] bytes = Files.readAllBytes(file);
            if (bytes.length > 0) {
                bytes[(int) offset.applyAsLong(bytes.length)] ^= (byte) (1 << random.nextInt(Byte.SIZE));
                FileDamage.write(file, bytes);
            }
        }
        return !files.isEmpty();
    }
}
