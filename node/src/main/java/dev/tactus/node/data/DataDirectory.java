package dev.tactus.node.data;

import static dev.tactus.node.data.DurableFiles.TEMPORARY_SUFFIX;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.tactus.multicast.ratis.RatisLog;
import dev.tactus.multicast.ratis.storage.FileOps;
import dev.tactus.multicast.ratis.storage.LogDirectory;
import dev.tactus.node.config.NodeRole;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's data directory, held under a file lock. A directory that fails a check is left unchanged. */
public final class DataDirectory implements AutoCloseable {
    static final String MANIFEST = "tactus.manifest";

    private static final String LOCK = "tactus.lock";
    private static final String GROUPS = "groups";
    private static final String LOG_LOCK = "lock";
    private static final String STORE = "store";

    /** Files that an interrupted first start, or a new file system, leaves in an otherwise empty directory. */
    private static final Set<String> IGNORED_FILES = Set.of(
            LOCK, MANIFEST + TEMPORARY_SUFFIX, ClusterIdFile.NAME, ClusterIdFile.NAME + TEMPORARY_SUFFIX, "lost+found");

    /** Closing any channel to a file releases this process's lock on it, so a locked file is never opened again. */
    private static final Set<Path> LOCKED_PATHS = ConcurrentHashMap.newKeySet();

    private static final Logger LOG = LoggerFactory.getLogger(DataDirectory.class);

    private enum Contents {
        NOTHING,
        OWN,
        /** The manifest is damaged or missing, but the Raft log shows that the directory belongs to this node. */
        DAMAGED_MANIFEST
    }

    private final Path root;
    private final FileChannel lock;

    private DataDirectory(Path root, FileChannel lock) {
        this.root = root;
        this.lock = lock;
    }

    /** Checks and locks a directory, and creates it if needed. An IOException's message is for the operator. */
    public static DataDirectory open(Path path, Manifest manifest) throws IOException {
        try {
            inspect(path, manifest);
            DurableFiles.createDirectories(path.toAbsolutePath());
            DataDirectory directory = lock(path);
            try {
                // Another node may have used the directory between the first check and the lock.
                Contents found = inspect(path, manifest);
                if (found == Contents.OWN && manifest.isOnlyCoordinator()) {
                    directory.checkLog(path);
                }
                DurableFiles.createDirectories(directory.log());
                if (found == Contents.DAMAGED_MANIFEST) {
                    LOG.warn(
                            "The manifest in {} is damaged or missing, and is written anew from the log's record",
                            path);
                }
                if (found == Contents.NOTHING) {
                    directory.clusterFile().markNew();
                }
                if (found != Contents.OWN) {
                    // With this file in it, an empty log directory always means that the log was lost.
                    Files.write(directory.log().resolve(LOG_LOCK), new byte[0]);
                    FileOps.sync(directory.log());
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

    /** Locks the directory of any stopped node, without checking whose it is. */
    public static DataDirectory openStopped(Path path) throws IOException {
        if (!Files.isRegularFile(path.resolve(MANIFEST))) {
            throw unusable(path, Files.isDirectory(path) ? "has no " + MANIFEST : "does not exist");
        }
        return lock(path);
    }

    public Manifest manifest() throws IOException {
        String stored = storedManifest(root);
        Manifest manifest = Manifest.parse(stored);
        Optional<String> problem = manifest.whyUnusable(stored);
        if (problem.isPresent()) {
            throw unusable(root, problem.get());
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

    public Path store() {
        return root.resolve(STORE);
    }

    @Override
    public void close() throws IOException {
        lock.close();
        LOCKED_PATHS.remove(root);
    }

    /** A cluster of one would mistake a lost log for a first start. */
    private void checkLog(Path path) throws IOException {
        if (names(log()).isEmpty()) {
            throw unusable(
                    path,
                    "is damaged: " + log() + " has lost all its files; restore the data directory from a copy, or go on"
                            + " with what is left by running: tactus recover");
        }
        LogDirectory.checkAlone(log());
    }

    private static Contents inspect(Path path, Manifest manifest) throws IOException {
        if (!Files.exists(path)) {
            return Contents.NOTHING;
        }
        if (!Files.isDirectory(path)) {
            throw unusable(path, "is not a directory");
        }
        String stored = storedManifest(path);
        Optional<String> problem = manifest.whyUnusable(stored);
        if (problem.isEmpty()) {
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
            throw unusable(path, problem.get());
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

    /** Empty if there is no manifest. */
    private static String storedManifest(Path path) throws IOException {
        return Files.exists(path.resolve(MANIFEST)) ? Files.readString(path.resolve(MANIFEST), ISO_8859_1) : "";
    }

    /** The manifest has no checksum, but the Raft log keeps a checksummed record of the node and its group. */
    private static boolean logConfirms(Path path, Manifest manifest) throws IOException {
        return manifest.has(NodeRole.COORDINATOR)
                && manifest.has(NodeRole.PARTICIPANT) == Files.exists(path.resolve(STORE))
                && RatisLog.belongsTo(log(path), manifest.node(), manifest.coordinatorIds());
    }

    private static Set<String> names(Path directory) throws IOException {
        Set<String> names = new HashSet<>();
        FileOps.list(directory, "*")
                .forEach(entry -> names.add(entry.getFileName().toString()));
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
        DurableFiles.replace(root.resolve(MANIFEST), manifest.text().getBytes(ISO_8859_1));
    }

    public static IOException unusable(Path path, String problem) {
        return new IOException("the data directory " + path + " " + problem);
    }
}
