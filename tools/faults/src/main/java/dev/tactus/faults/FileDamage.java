package dev.tactus.faults;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tactus.faults.OlderCopies.Copy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** One kind of damage to one kind of file. */
public record FileDamage(FileKind file, DamageKind kind) {
    static final int PAGE_BYTES = 4 << 10;

    /** Every combination of these, except an older copy of a file that never changes. */
    public static List<FileDamage> combinations(Set<FileKind> files, Set<DamageKind> kinds) {
        return files.stream()
                .sorted()
                .flatMap(file -> kinds.stream().sorted().map(kind -> new FileDamage(file, kind)))
                .filter(damage -> damage.kind != DamageKind.OLDER_COPY || damage.file.rewrite != FileKind.Rewrite.NEVER)
                .toList();
    }

    String label() {
        return file.label() + " " + kind.label();
    }

    /**
     * Damages a node that is down: one of its tables, all of its other files, or else the newest file of the kind.
     * Returns a description of each change, and so nothing if no byte has changed.
     */
    List<String> apply(Path data, OlderCopies copies, RandomGenerator random) throws IOException {
        List<Path> paths = candidates(data, copies);
        if (file != FileKind.OTHER && !paths.isEmpty()) {
            paths = List.of(paths.get(file == FileKind.STORE_TABLE ? random.nextInt(paths.size()) : paths.size() - 1));
        }
        List<String> changes = new ArrayList<>();
        for (Path path : paths) {
            change(path, copies, random).ifPresent(change -> changes.add(path.getFileName() + " " + change));
        }
        return changes;
    }

    /** Syncs the file, so that a later power cut does not undo the damage. */
    static void write(Path path, byte[] bytes) throws IOException {
        Files.write(
                path, bytes, StandardOpenOption.CREATE, StandardOpenOption.TRUNCATE_EXISTING, StandardOpenOption.SYNC);
    }

    /** The files that this damage can be done to. The node may be running. */
    List<Path> candidates(Path data, OlderCopies copies) throws IOException {
        List<Path> paths = new ArrayList<>();
        for (Path path : file.find(data)) {
            if (kind != DamageKind.OLDER_COPY || copies.of(file, path).isPresent()) {
                paths.add(path);
            }
        }
        return paths;
    }

    private Optional<String> change(Path path, OlderCopies copies, RandomGenerator random) throws IOException {
        if (kind == DamageKind.DELETED) {
            Files.delete(path);
            return Optional.of("deleted");
        }
        if (kind == DamageKind.OLDER_COPY) {
            return Optional.of(putBack(copies.of(file, path).orElseThrow(), path, random));
        }
        byte[] before = Files.readAllBytes(path);
        if (before.length == 0) {
            return Optional.empty();
        }
        int offset = kind == DamageKind.EMPTIED ? 0 : offset(before, random);
        byte[] after = kind == DamageKind.EMPTIED || kind == DamageKind.CUT_SHORT
                ? Arrays.copyOf(before, offset)
                : before.clone();
        switch (kind) {
            case ZEROED_TAIL -> Arrays.fill(after, offset, after.length, (byte) 0);
            case ZEROED_PAGE -> {
                int page = offset - offset % PAGE_BYTES;
                Arrays.fill(after, page, Math.min(page + PAGE_BYTES, after.length), (byte) 0);
            }
            case FLIPPED_BIT -> after[offset] ^= (byte) (1 << random.nextInt(Byte.SIZE));
            default -> {}
        }
        write(path, after);
        int first = Arrays.mismatch(before, after);
        return first < 0 ? Optional.empty() : Optional.of("changed at byte " + first + " of " + used(before));
    }

    /** A copy that had another name takes the file's name, or keeps its own. */
    private static String putBack(Copy copy, Path path, RandomGenerator random) throws IOException {
        Path place = random.nextInt(3) > 0 ? path : copy.path();
        Files.delete(path);
        write(place, copy.content().toByteArray());
        return "replaced by an older " + copy.path().getFileName() + (place.equals(copy.path()) ? "" : ", renamed");
    }

    /**
     * Picks an offset that the node will read, and often one where damage is hardest to detect: near the end, or
     * between records.
     */
    private int offset(byte[] bytes, RandomGenerator random) throws IOException {
        if (file == FileKind.LOG_WATERMARK) {
            // Each of its pages is mostly padding.
            int[] written = IntStream.range(1, bytes.length)
                    .filter(at -> bytes[at] != 0)
                    .toArray();
            return written.length == 0 ? 0 : written[random.nextInt(written.length)];
        }
        int end = Math.max(1, used(bytes));
        int start = Math.min(1, end - 1);
        if (file == FileKind.RAFT_META) {
            // It begins with comments.
            String text = new String(bytes, ISO_8859_1);
            start = Math.min(text.indexOf('\n', text.lastIndexOf('#')) + 1, end - 1);
        } else if (random.nextBoolean()) {
            start = Math.max(start, end - PAGE_BYTES);
        }
        int offset = random.nextInt(start, end);
        if ((file == FileKind.OPEN_SEGMENT || file == FileKind.CLOSED_SEGMENT) && random.nextBoolean()) {
            return RatisSegmentFormat.records(bytes).stream()
                    .mapToInt(RatisSegmentFormat.Span::start)
                    .filter(boundary -> boundary <= offset)
                    .max()
                    .orElse(offset);
        }
        return offset;
    }

    /** The length without the preallocated zeros at the end. */
    private static int used(byte[] bytes) {
        int used = bytes.length;
        while (used > 0 && bytes[used - 1] == 0) {
            used--;
        }
        return used;
    }
}
