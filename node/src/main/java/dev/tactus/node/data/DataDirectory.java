package dev.tactus.node.data;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.tactus.multicast.ratis.RatisLog;
import dev.tactus.node.config.NodeRole;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's directory, held under a lock. One that is refused is left exactly as it was. */
public final class DataDirectory implements AutoCloseable {
    static final String MANIFEST = "tactus.manifest";

    private static final String TEMPORARY_SUFFIX = ".new";
    private static final String LOCK = "tactus.lock";
    private static final String GROUPS = "groups";
    private static final String LOG_LOCK = "lock";
    private static final String STORE = "store";

    /** What a first start that was cut short, or a newly made file system, leaves in a directory. */
    private static final Set<String> IGNORED_FILES = Set.of(
            LOCK, MANIFEST + TEMPORARY_SUFFIX, ClusterIdFile.NAME, ClusterIdFile.NAME + TEMPORARY_SUFFIX, "lost+found");

    /** Closing any channel to a file drops the whole process's lock on it, so a second one is never opened. */
    private static final Set<Path> LOCKED_PATHS = ConcurrentHashMap.newKeySet();

    private static final Logger LOG = LoggerFactory.getLogger(DataDirectory.class);

    private enum Contents {
        NOTHING,
        OWN,
        /** The log shows that the directory is this node's. */
        DAMAGED_MANIFEST
    }

    private final Path root;
    private final FileChannel lock;

    private DataDirectory(Path root, FileChannel lock) {
        this.root = root;
        this.lock = lock;
    }

    /** Claims a directory, making it if need be. An IOException's message is for the operator. */
    public static DataDirectory open(Path path, Manifest manifest) throws IOException {
        try {
            inspect(path, manifest);
            createDurably(path.toAbsolutePath());
            DataDirectory directory = lock(path);
            try {
                // Another node may have come and gone between the first look and the lock.
                Contents found = inspect(path, manifest);
                if (found == Contents.OWN && manifest.isOnlyCoordinator()) {
                    directory.checkLog(path);
                }
                createDurably(directory.log());
                if (found == Contents.DAMAGED_MANIFEST) {
                    LOG.warn(
                            "The manifest in {} is damaged or missing, and is written anew from the log's record",
                            path);
                }
                if (found == Contents.NOTHING) {
                    directory.clusterFile().markNew();
                }
                if (found != Contents.OWN) {
                    // From here on the log's directory is never empty, unless it has been lost.
                    Files.write(directory.log().resolve(LOG_LOCK), new byte[0]);
                    sync(directory.log());
                    directory.write(manifest);
                }
                return directory;
            } catch (IOException refused) {
                directory.close();
                throw refused;
            }
        } catch (FileSystemException failed) {
            String cause = failed instanceof AccessDeniedException
                    ? failed.getFile() + ": permission denied"
                    : failed.getMessage();
            throw unusable(path, "cannot be used: " + cause);
        }
    }

    /** Claims the directory of a node that is stopped, whichever node that is. */
    public static DataDirectory openStopped(Path path) throws IOException {
        if (!Files.isRegularFile(path.resolve(MANIFEST))) {
            throw unusable(path, Files.isDirectory(path) ? "has no " + MANIFEST : "does not exist");
        }
        return lock(path);
    }

    public Manifest manifest() throws IOException {
        String stored = storedManifest(root);
        Manifest manifest = Manifest.parse(stored);
        Optional<String> objection = manifest.whyUnusable(stored);
        if (objection.isPresent()) {
            throw unusable(root, objection.get());
        }
        return manifest;
    }

    public Path root() {
        return root;
    }

    public ClusterIdFile clusterFile() throws IOException {
        return new ClusterIdFile(root);
    }

    /** Where a coordinator keeps its Raft log and checkpoints. */
    public Path log() {
        return log(root);
    }

    private static Path log(Path root) {
        return root.resolve(GROUPS).resolve(Manifest.GROUP);
    }

    /** Where a participant keeps its segments. */
    public Path store() {
        return root.resolve(STORE);
    }

    @Override
    public void close() throws IOException {
        lock.close();
        LOCKED_PATHS.remove(root);
    }

    /** A cluster of one would take a lost log for a new cluster. */
    private void checkLog(Path path) throws IOException {
        if (names(log()).isEmpty()) {
            throw unusable(
                    path,
                    "is damaged: " + log() + " has lost all its files; restore the data directory from a copy, or go on"
                            + " with what is left by running: tactus recover");
        }
        RatisLog.checkAlone(log());
    }

    private static Contents inspect(Path path, Manifest manifest) throws IOException {
        if (!Files.exists(path)) {
            return Contents.NOTHING;
        }
        if (!Files.isDirectory(path)) {
            throw unusable(path, "is not a directory");
        }
        String stored = storedManifest(path);
        Optional<String> objection = manifest.whyUnusable(stored);
        if (objection.isEmpty()) {
            return Contents.OWN;
        }
        if (Manifest.parse(stored).recovering()) {
            throw unusable(path, "is in the midst of a recovery; finish it by running tactus recover again");
        }
        if (manifest.couldBeDamaged(stored) && logConfirms(path, manifest)) {
            if (!manifest.isOnlyCoordinator()) {
                return Contents.DAMAGED_MANIFEST;
            }
            throw unusable(
                    path,
                    "has a damaged manifest; restore " + MANIFEST + ", or write it anew with these lines: "
                            + manifest.text().strip().replace('\n', ' '));
        }
        if (Files.exists(path.resolve(MANIFEST))) {
            throw unusable(path, objection.get());
        }
        Set<String> names = names(path);
        names.removeAll(IGNORED_FILES);
        // A first start makes the log's directory before the manifest.
        if (Files.isDirectory(path.resolve(GROUPS))
                && Set.of(Manifest.GROUP).containsAll(names(path.resolve(GROUPS)))
                && Set.of(LOG_LOCK).containsAll(names(log(path)))) {
            names.remove(GROUPS);
        }
        if (!names.isEmpty()) {
            throw unusable(path, "is not empty and has no " + MANIFEST + "; choose a new or empty directory");
        }
        return Contents.NOTHING;
    }

    /** Empty if there is none. */
    private static String storedManifest(Path path) throws IOException {
        return Files.exists(path.resolve(MANIFEST)) ? Files.readString(path.resolve(MANIFEST), ISO_8859_1) : "";
    }

    /** The manifest has no checksum. A coordinator's standing has one, and says nearly the same. */
    private static boolean logConfirms(Path path, Manifest manifest) throws IOException {
        return manifest.has(NodeRole.COORDINATOR)
                && manifest.has(NodeRole.PARTICIPANT) == Files.exists(path.resolve(STORE))
                && RatisLog.belongsTo(log(path), manifest.node(), manifest.coordinatorIds());
    }

    private static Set<String> names(Path directory) throws IOException {
        Set<String> names = new HashSet<>();
        if (Files.isDirectory(directory)) {
            try (Stream<Path> entries = Files.list(directory)) {
                entries.forEach(entry -> names.add(entry.getFileName().toString()));
            }
        }
        return names;
    }

    private static DataDirectory lock(Path path) throws IOException {
        Path root = path.toRealPath();
        if (LOCKED_PATHS.add(root)) {
            FileChannel channel = null;
            boolean locked = false;
            try {
                channel = FileChannel.open(root.resolve(LOCK), CREATE, WRITE);
                locked = channel.tryLock() != null;
                if (locked) {
                    return new DataDirectory(root, channel);
                }
            } finally {
                if (!locked) {
                    if (channel != null) {
                        channel.close();
                    }
                    LOCKED_PATHS.remove(root);
                }
            }
        }
        throw unusable(path, "is locked by a node that is still running");
    }

    public void write(Manifest manifest) throws IOException {
        replace(root.resolve(MANIFEST), manifest.text());
    }

    /** Gives a small file a new text, durably and all at once. */
    static void replace(Path file, String text) throws IOException {
        Path draft = Files.writeString(file.resolveSibling(file.getFileName() + TEMPORARY_SUFFIX), text, ISO_8859_1);
        sync(draft);
        Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
        sync(file.resolveSibling("."));
    }

    /** A synced file is still lost with the power unless every directory above it was synced too. */
    public static void createDurably(Path directory) throws IOException {
        Path parent = directory.getParent();
        if (parent != null && !Files.exists(directory)) {
            createDurably(parent);
            Files.createDirectories(directory);
            sync(parent);
        }
    }

    public static void sync(Path path) throws IOException {
        try (FileChannel channel = FileChannel.open(path, READ)) {
            channel.force(true);
        }
    }

    private static IOException unusable(Path path, String problem) {
        return new IOException("the data directory " + path + " " + problem);
    }
}
