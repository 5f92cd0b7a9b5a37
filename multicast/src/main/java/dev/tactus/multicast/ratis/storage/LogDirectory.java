package dev.tactus.multicast.ratis.storage;

import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.internal.v1.RaftWatermark;
import dev.tactus.multicast.ratis.config.RatisSettings;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A coordinator's log on disk: Ratis's files, their {@link WatermarkFile}, and the <em>standing</em>, which records the
 * node's identity, its peers, and whether its log is complete enough for it to vote.
 */
public final class LogDirectory implements AutoCloseable {
    /** The last entry of a log that has none. */
    public static final TermIndex EMPTY_LOG = TermIndex.valueOf(0, RaftLog.INVALID_LOG_INDEX);

    /** The prefix of the directories to which damaged logs are moved. */
    static final String SET_ASIDE = "damaged-";

    private static final String STANDING = "standing";
    private static final Logger LOG = LoggerFactory.getLogger(LogDirectory.class);

    private final RatisSettings settings;
    private final Path root;
    private final FileChannel lock;
    private volatile RaftStanding standing = RaftStanding.getDefaultInstance();

    // Set while it is opened.
    private @Nullable WatermarkFile watermark;
    private @Nullable TermIndex mostAcknowledged;
    private TermIndex loaded = EMPTY_LOG;

    private LogDirectory(RatisSettings settings, Path root, FileChannel lock) {
        this.settings = settings;
        this.root = root;
        this.lock = lock;
    }

    /** Locks the directory, and leaves it in a state that Ratis can start from. */
    public static LogDirectory open(RatisSettings settings) throws IOException {
        Path root = Files.createDirectories(settings.directory()).toRealPath();
        FileChannel lock = FileChannel.open(root.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        LogDirectory directory = new LogDirectory(settings, root, lock);
        try {
            if (!acquire(lock)) {
                throw new IOException("the log in " + root + " is in use by another node");
            }
            directory.prepare();
            return directory;
        } catch (IOException | RuntimeException e) {
            directory.close();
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

    /**
     * Checks the log of a cluster of one for damage, as {@link #open} would, but changes nothing. A node calls this
     * before it opens its other files, so that a refusal leaves those as they were too.
     */
    public static void checkAlone(Path root) throws IOException {
        try {
            RaftStanding stored = readStanding(root);
            inspect(root, stored, readWatermark(root, stored));
        } catch (CorruptionException damage) {
            throw unrecoverable(damage);
        }
    }

    private void prepare() throws IOException {
        standing = RaftStanding.newBuilder()
                .setNode(settings.self())
                .putAllCoordinators(settings.coordinators())
                .setState(State.STATE_NEW)
                .setNonce(new SecureRandom().nextLong())
                .build();
        LogInspection inspection;
        try {
            RaftStanding stored = readStanding(root);
            boolean applies = stored != null && applies(stored);
            // An outdated standing may not know who holds which id, so it is not kept.
            RaftWatermark mark = readWatermark(root, stored);
            if (stored != null && applies) {
                standing = stored;
            }
            inspection = inspect(root, stored, mark);
        } catch (CorruptionException damage) {
            setAside(damage);
            inspection = new LogInspection(group(), false, null);
        }
        if (inspection.torn()) {
            LOG.warn("The log in {} ends in a half-written entry, which is cut off", root);
        } else if (inspection.mayHaveLostEntries()) {
            LOG.warn("The log in {} lacks the entries that were being written when the machine stopped", root);
        }
        if (inspection.mayHaveLostEntries() && standing.getState() == State.STATE_MEMBER && !settings.alone()) {
            save(standing.toBuilder().setState(State.STATE_TORN).build());
            mostAcknowledged = inspection.mostAcknowledged();
        }
        loaded = inspection.end();
        watermark = WatermarkFile.create(
                root.resolve(WatermarkFile.NAME),
                inspection.repair().setNonce(standing.getNonce()).setStandingRevision(standing.getRevision()));
        if (standing.getRevision() == 0) {
            save(standing);
        }
    }

    /** Returns null if the directory has never had one. */
    public static @Nullable RaftStanding readStanding(Path root) throws IOException {
        Path file = root.resolve(STANDING);
        if (Files.exists(file)) {
            return RaftStanding.parseFrom(ChecksummedFile.read(file));
        }
        if (Files.exists(group(root))) {
            throw new CorruptionException(file, "is missing");
        }
        return null;
    }

    /** Checks the watermark and the standing against one another. Returns null if there has never been a watermark. */
    private static @Nullable RaftWatermark readWatermark(Path root, @Nullable RaftStanding stored) throws IOException {
        Path file = root.resolve(WatermarkFile.NAME);
        RaftWatermark mark = WatermarkFile.read(file);
        if (mark == null) {
            if (stored != null && stored.getRevision() > 0) {
                throw new CorruptionException(file, "is missing");
            }
        } else if (stored == null) {
            if (mark.getStandingRevision() > 0) {
                throw new CorruptionException(root.resolve(STANDING), "is missing");
            }
        } else if (mark.getStandingRevision() > 0
                && (mark.getNonce() != stored.getNonce() || mark.getStandingRevision() > stored.getRevision())) {
            throw new CorruptionException(root.resolve(STANDING), "is not the one that was saved last");
        }
        return mark;
    }

    private static LogInspection inspect(Path root, @Nullable RaftStanding stored, @Nullable RaftWatermark mark)
            throws IOException {
        State state = stored == null ? State.STATE_NEW : stored.getState();
        return new LogInspection(group(root), state == State.STATE_MEMBER || state == State.STATE_TORN, mark);
    }

    /** Returns false for an obsolete standing of a node that never joined. Throws if it is another node's. */
    private boolean applies(RaftStanding stored) throws IOException {
        boolean same = stored.getNode().equals(settings.self())
                && stored.getCoordinatorsMap().equals(settings.coordinators());
        if (!same && stored.getState() == State.STATE_NEW) {
            return false;
        }
        if (!stored.getNode().equals(settings.self())) {
            throw new IOException(
                    "the log in " + root + " belongs to node " + stored.getNode() + ", not to " + settings.self());
        }
        Optional<String> replaced = IdHolders.replaced(stored);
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

    private static IOException unrecoverable(CorruptionException damage) {
        return new IOException(
                "the log is damaged, and a cluster of one has no peer to recover it from: " + damage.getMessage()
                        + "; restore the data directory from a copy, or go on with what is left by running:"
                        + " tactus recover",
                damage);
    }

    private void setAside(CorruptionException damage) throws IOException {
        if (settings.alone()) {
            throw unrecoverable(damage);
        }
        // In this order a crash cannot leave an empty directory that is trusted.
        save(standing.toBuilder().setState(State.STATE_LOST).build());
        Path aside = FileOps.unusedSibling(group(), SET_ASIDE);
        if (Files.exists(group())) {
            FileOps.publish(group(), aside);
        }
        LOG.warn(
                "The log is damaged and will be recovered from the other coordinators: {}. What is left of it is in {}",
                damage.getMessage(),
                aside);
    }

    /** Absolute and free of links, since Ratis compares the paths of snapshot files. */
    public Path root() {
        return root;
    }

    /** The directory that Ratis owns. */
    public Path group() {
        return group(root);
    }

    static Path group(Path root) {
        return root.resolve(RatisSettings.GROUP.getUuid().toString());
    }

    public WatermarkFile watermark() {
        return Objects.requireNonNull(watermark, "the directory is not open yet");
    }

    /** The end of the log as it was found on disk. */
    public TermIndex loaded() {
        return loaded;
    }

    /** If the log was found torn: the last entry that this node can have acknowledged, if that is known. */
    public @Nullable TermIndex mostAcknowledged() {
        return mostAcknowledged;
    }

    public RaftStanding standing() {
        return standing;
    }

    /** Saves a change to the standing, and returns whether anything changed. */
    public synchronized boolean update(UnaryOperator<RaftStanding> change) throws IOException {
        RaftStanding changed = change.apply(standing);
        if (changed.equals(standing)) {
            return false;
        }
        save(changed);
        return true;
    }

    /** Revisions are counted only once the directory has had a watermark. */
    private void save(RaftStanding changed) throws IOException {
        WatermarkFile marks = watermark;
        RaftStanding saved = marks == null && changed.getRevision() == 0
                ? changed
                : changed.toBuilder().setRevision(changed.getRevision() + 1).build();
        writeStanding(root, saved);
        if (marks != null) {
            marks.sync(mark -> mark.setStandingRevision(saved.getRevision()));
        }
        standing = saved;
    }

    static void writeStanding(Path root, RaftStanding standing) throws IOException {
        Path draft = root.resolve(STANDING + ".draft");
        ChecksummedFile.write(draft, standing::writeTo);
        FileOps.publish(draft, root.resolve(STANDING));
    }

    /** Makes durable the directories that were just created. */
    public void sync() throws IOException {
        FileOps.sync(LogFile.directory(group()));
        FileOps.sync(group());
        FileOps.sync(root);
        FileOps.sync(root.resolve(".."));
    }

    @Override
    public void close() throws IOException {
        try (lock) {
            if (watermark != null) {
                watermark.close();
            }
        }
    }
}
