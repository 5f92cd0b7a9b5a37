package dev.tactus.faults;

import java.io.File;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The kinds of file in a node's data directory. {@link #OTHER} matches all the rest, so new files are damaged too. */
public enum FileKind implements Labelled {
    OPEN_SEGMENT("groups/.*/current/log_inprogress_\\d+", Rewrite.LOAD),
    CLOSED_SEGMENT("groups/.*/current/log_\\d+-\\d+", Rewrite.ELECTION),
    RAFT_META("groups/.*/current/raft-meta", Rewrite.ELECTION),
    RAFT_META_CONF("groups/.*/current/raft-meta\\.conf", Rewrite.ELECTION),
    SNAPSHOT("groups/.*/sm/snapshot\\.\\d+_\\d+", Rewrite.LOAD),
    STANDING("groups/[^/]+/standing", Rewrite.WIPE),
    LOG_WATERMARK("groups/[^/]+/watermark", Rewrite.LOAD),
    TACTUS_MANIFEST("tactus\\.manifest", Rewrite.NEVER),
    STORE_MANIFEST("store/MANIFEST-\\d+", Rewrite.LOAD),
    STORE_CURRENT("store/CURRENT", Rewrite.RESTART),
    STORE_OPTIONS("store/OPTIONS-\\d+", Rewrite.NEVER),
    STORE_TABLE("store/\\d+\\.sst", Rewrite.LOAD),
    STORE_WATERMARK("store\\.watermark", Rewrite.LOAD),
    OTHER(".*", Rewrite.RESTART);

    /** What makes a node create or change a file of this kind. */
    enum Rewrite {
        LOAD,
        ELECTION,
        RESTART,
        WIPE,
        NEVER
    }

    /** The start of the name of a directory in which a node has set damaged files aside. */
    static final String SET_ASIDE = "damaged-";

    private static final Pattern NUMBER = Pattern.compile("(\\d{1,18})\\D*$");

    private final Pattern path;
    final Rewrite rewrite;

    FileKind(String path, Rewrite rewrite) {
        this.path = Pattern.compile(path);
        this.rewrite = rewrite;
    }

    /** Whether a node has to report damage to it. It can do without the others, or with an older version of them. */
    boolean essential() {
        return switch (this) {
            case RAFT_META_CONF, LOG_WATERMARK, STORE_OPTIONS, STORE_WATERMARK, OTHER -> false;
            default -> true;
        };
    }

    /** Whether it holds a coordinator's log or its votes, or says how far they can be trusted. */
    boolean partOfLog() {
        return path.pattern().startsWith("groups/");
    }

    /**
     * A node's files of this kind, oldest first, without those that it has set aside and the closed segments that its
     * snapshot has made obsolete. The node may be running.
     */
    List<Path> find(Path data) {
        List<Path> files = walk(data.toFile()).toList();
        long snapshot = files.stream()
                .filter(file -> of(data, file) == SNAPSHOT)
                .mapToLong(FileKind::lastNumber)
                .max()
                .orElse(-1);
        return files.stream()
                .filter(file -> of(data, file) == this)
                .filter(file -> this != CLOSED_SEGMENT || lastNumber(file) > snapshot)
                .sorted(Comparator.comparingLong(FileKind::lastNumber).thenComparing(Comparator.naturalOrder()))
                .toList();
    }

    private static FileKind of(Path data, Path file) {
        String relative = data.relativize(file).toString();
        return Stream.of(values())
                .filter(kind -> kind.path.matcher(relative).matches())
                .findFirst()
                .orElse(OTHER);
    }

    private static long lastNumber(Path file) {
        Matcher number = NUMBER.matcher(file.getFileName().toString());
        return number.find() ? Long.parseLong(number.group(1)) : 0;
    }

    /** Unlike {@code Files.walk}, this does not fail if the node deletes a file meanwhile. */
    private static Stream<Path> walk(File file) {
        File[] children = file.listFiles();
        if (children == null) {
            return file.isFile() ? Stream.of(file.toPath()) : Stream.empty();
        }
        return file.getName().startsWith(SET_ASIDE)
                ? Stream.empty()
                : Stream.of(children).flatMap(FileKind::walk);
    }
}
