package dev.tactus.multicast.ratis;

import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.apache.ratis.server.storage.RaftStorageDirectory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A coordinator's log on disk: Ratis's files, and the standing that says how far they can be trusted. */
final class LogDirectory implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LogDirectory.class);

    private final RatisSettings settings;
    private final Path root;
    private final FileChannel lock;
    private volatile RaftStanding standing = RaftStanding.getDefaultInstance();

    private LogDirectory(RatisSettings settings, Path root, FileChannel lock) {
        this.settings = settings;
        this.root = root;
        this.lock = lock;
    }

    /** Locks the directory, and leaves it in a state that Ratis can start from. */
    static LogDirectory open(RatisSettings settings) throws IOException {
        Path root = Files.createDirectories(settings.directory()).toRealPath();
        FileChannel lock = FileChannel.open(root.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        try {
            if (!acquire(lock)) {
                throw new IOException("the log in " + root + " is in use by another node");
            }
            LogDirectory directory = new LogDirectory(settings, root, lock);
            directory.prepare();
            return directory;
        } catch (IOException | RuntimeException e) {
            lock.close();
            throw e;
        }
    }

    private static boolean acquire(FileChannel lock) throws IOException {
        try {
            return lock.tryLock() != null;
        } catch (OverlappingFileLockException e) {
            return false;
        }
    }

    private void prepare() throws IOException {
        standing = RaftStanding.newBuilder()
                .setNode(settings.self())
                .putAllCoordinators(settings.coordinators())
                .setState(State.STATE_NEW)
                .setNonce(new SecureRandom().nextLong())
                .build();
        try {
            boolean stored = load();
            State state = standing.getState();
            Inspection inspection = new Inspection(group(), state == State.STATE_MEMBER || state == State.STATE_TORN);
            if (!stored) {
                save(standing);
            }
            if (inspection.torn()) {
                LOG.warn("The log in {} ends in a half-written entry, which is cut off", root);
                if (state == State.STATE_MEMBER && !settings.alone()) {
                    save(standing.toBuilder().setState(State.STATE_TORN).build());
                }
            }
            inspection.repair();
        } catch (Damage damage) {
            setAside(damage);
        }
    }

    /** Returns false if nothing is stored that still applies. */
    private boolean load() throws IOException {
        if (!Files.exists(standingFile())) {
            if (Files.exists(group())) {
                throw new Damage(standingFile(), "is missing");
            }
            return false;
        }
        RaftStanding stored = RaftStanding.parseFrom(SealedFile.read(standingFile()));
        boolean same = stored.getNode().equals(settings.self())
                && stored.getCoordinatorsMap().equals(settings.coordinators());
        if (!same && stored.getState() == State.STATE_NEW) {
            return false;
        }
        if (!stored.getNode().equals(settings.self())) {
            throw new IOException(
                    "the log in " + root + " belongs to node " + stored.getNode() + ", not to " + settings.self());
        }
        Optional<String> replaced = Succession.replaced(stored);
        if (replaced.isPresent()) {
            throw new IOException(replaced.get());
        }
        if (!stored.getCoordinatorsMap().keySet().equals(settings.coordinators().keySet())) {
            throw new IOException("the log in " + root + " was formed with the coordinators "
                    + new TreeMap<>(stored.getCoordinatorsMap()) + ", not " + settings.coordinators());
        }
        // Nobody dials a cluster of one, so its address may change.
        if (!same && !settings.alone()) {
            checkAddresses(stored);
        }
        standing = stored;
        return true;
    }

    private void checkAddresses(RaftStanding stored) throws IOException {
        String own = stored.getCoordinatorsOrThrow(settings.self());
        // A copy of a directory could not be told from its original, and both would vote.
        if (!own.equals(settings.coordinators().get(settings.self()))) {
            throw new IOException("the log in " + root + " belongs to the Raft address " + own + "; to move node "
                    + settings.self() + ", start it on an empty directory");
        }
        LOG.warn(
                "The coordinators' Raft addresses are {}, not {} as given. An address changes when a node starts "
                        + "there on an empty directory",
                new TreeMap<>(stored.getCoordinatorsMap()),
                settings.coordinators());
    }

    private void setAside(Damage damage) throws IOException {
        if (settings.alone()) {
            throw new IOException(
                    "the log is damaged, and a cluster of one has no peer to recover it from: " + damage.getMessage(),
                    damage);
        }
        // In this order a crash cannot leave an empty directory that is trusted.
        save(standing.toBuilder().setState(State.STATE_LOST).build());
        Path aside = root.resolve("damaged-1");
        for (int n = 2; Files.exists(aside); n++) {
            aside = root.resolve("damaged-" + n);
        }
        if (Files.exists(group())) {
            SealedFile.publish(group(), aside);
        }
        LOG.warn(
                "The log is damaged and will be recovered from the other coordinators: {}. What is left of it is in {}",
                damage.getMessage(),
                aside);
    }

    /** Absolute and free of links, since Ratis compares the paths of snapshot files. */
    Path root() {
        return root;
    }

    /** The directory that Ratis owns. */
    Path group() {
        return root.resolve(RatisLog.GROUP.getUuid().toString());
    }

    private Path standingFile() {
        return root.resolve("standing");
    }

    RaftStanding standing() {
        return standing;
    }

    /** Saves a change, and returns whether it was one. */
    synchronized boolean update(UnaryOperator<RaftStanding> change) throws IOException {
        RaftStanding changed = change.apply(standing);
        if (changed.equals(standing)) {
            return false;
        }
        save(changed);
        return true;
    }

    private void save(RaftStanding changed) throws IOException {
        Path draft = root.resolve("standing.draft");
        SealedFile.write(draft, changed::writeTo);
        SealedFile.publish(draft, standingFile());
        standing = changed;
    }

    /** Ratis syncs no directory, and it records a term or a vote by renaming a file. */
    void syncVote() throws IOException {
        SealedFile.sync(group().resolve(RaftStorageDirectory.CURRENT_DIR_NAME));
    }

    /** Makes durable the directories that were just created. */
    void sync() throws IOException {
        syncVote();
        SealedFile.sync(group());
        SealedFile.sync(root);
        SealedFile.sync(root.resolve(".."));
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }
}
