package dev.tactus.faults;

import static dev.tactus.faults.FileDamage.PAGE_BYTES;

import dev.tactus.faults.RatisSegmentFormat.Span;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * Corrupts the files of a stopped node, in ways that each have only one right diagnosis. Each method returns false if
 * the file does not exist yet.
 */
final class Corruption {
    interface Harm {
        boolean apply(Path data, RandomGenerator random) throws IOException;
    }

    private interface Tail {
        byte[] after(byte[] segment, Span last) throws IOException;
    }

    private Corruption() {}

    /** Leaves what a loss of power in the midst of a write does: the start of one more record. */
    static boolean tearLog(Path data, RandomGenerator random) throws IOException {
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
                flip(segment, random.nextInt(hit.entry(), hit.end()), random);
                return true;
            }
        }
        return false;
    }

    static boolean corruptSnapshot(Path data, RandomGenerator random) throws IOException {
        List<Path> snapshots = FileKind.SNAPSHOT.find(data);
        for (Path snapshot : snapshots) {
            flip(snapshot, random.nextLong(Files.size(snapshot)), random);
        }
        return !snapshots.isEmpty();
    }

    /** Flips a bit among the rows of each table. */
    static boolean corruptTables(Path data, RandomGenerator random) throws IOException {
        List<Path> tables = FileKind.STORE_TABLE.find(data);
        for (Path table : tables) {
            long size = Files.size(table);
            if (size > 0) {
                flip(table, random.nextLong(1 + size / 4), random);
            }
        }
        return !tables.isEmpty();
    }

    /** Flips a bit in the first record of RocksDB's list of tables, which it reads as it opens. */
    static boolean corruptTableList(Path data, RandomGenerator random) throws IOException {
        List<Path> lists = FileKind.STORE_MANIFEST.find(data);
        for (Path list : lists) {
            flip(list, random.nextInt(Integer.BYTES), random);
        }
        return !lists.isEmpty();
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

    private static void flip(Path path, long offset, RandomGenerator random) throws IOException {
        byte[] bytes = Files.readAllBytes(path);
        bytes[Math.toIntExact(offset)] ^= (byte) (1 << random.nextInt(Byte.SIZE));
        FileDamage.write(path, bytes);
    }
}
