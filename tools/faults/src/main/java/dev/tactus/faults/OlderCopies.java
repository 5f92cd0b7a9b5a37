package dev.tactus.faults;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The last few versions of one node's files, as a backup of the running node would have them. */
final class OlderCopies {
    private static final int COPIES_PER_KIND = 16;
    private static final long LARGEST_BYTES = 4 << 20;

    /** What a file once held. */
    record Copy(Path path, ByteString content) {}

    /** The newest first. */
    private final Map<FileKind, Deque<Copy>> copies = new EnumMap<>(FileKind.class);

    /** Copies the files of a kind that have changed since the last time. */
    void take(Path data, FileKind kind) throws IOException {
        Deque<Copy> kept = copies.computeIfAbsent(kind, none -> new ArrayDeque<>());
        for (Path path : kind.find(data)) {
            Optional<Copy> changed = read(path).filter(copy -> !kept.contains(copy));
            if (changed.isPresent()) {
                kept.addFirst(changed.get());
                if (kept.size() > COPIES_PER_KIND) {
                    kept.removeLast();
                }
            }
        }
    }

    /**
     * The latest copy of a file that differs from it. Many files get a new name with each version, so failing that it
     * is the latest copy of a file of the same kind that has since gone.
     */
    Optional<Copy> of(FileKind kind, Path path) throws IOException {
        Optional<Copy> present = read(path);
        Optional<Copy> predecessor = Optional.empty();
        for (Copy copy : present.isEmpty() ? List.<Copy>of() : copies.getOrDefault(kind, new ArrayDeque<>())) {
            if (!copy.content().equals(present.get().content())) {
                if (copy.path().equals(path)) {
                    return Optional.of(copy);
                }
                if (predecessor.isEmpty() && kind != FileKind.OTHER && !Files.exists(copy.path())) {
                    predecessor = Optional.of(copy);
                }
            }
        }
        return predecessor;
    }

    private static Optional<Copy> read(Path path) throws IOException {
        try {
            return Files.size(path) > LARGEST_BYTES
                    ? Optional.empty()
                    : Optional.of(new Copy(path, ByteString.copyFrom(Files.readAllBytes(path))));
        } catch (NoSuchFileException deleted) {
            return Optional.empty();
        }
    }
}
