package dev.tactus.node.recovery;

import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.internal.cluster.RecoveredClusterIds;
import dev.tactus.multicast.link.FatalException;
import dev.tactus.multicast.ratis.storage.FileOps;
import dev.tactus.multicast.ratis.storage.OfflineLog;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.data.DataDirectory;
import dev.tactus.node.data.DurableFiles;
import dev.tactus.node.data.Manifest;
import dev.tactus.node.store.StoreFault;
import dev.tactus.node.store.StoreFiles;
import dev.tactus.participant.store.OfflineStore;
import dev.tactus.participant.store.RocksRowStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Forms a new cluster from the data directory of one stopped node.
 *
 * <p>A recovery first marks the manifest so that no node accepts the directory, and removes that mark last. It can
 * start from any state in between, so an interrupted recovery is simply run again.
 */
public final class ClusterRecovery implements AutoCloseable {
    private static final String NEW_LOG = "recovery-log";
    private static final String OLD_LOG = "log-before-recovery-";

    private final DataDirectory directory;
    private final Manifest manifest;
    private final OfflineLog log;
    private final Optional<StoreFault> storeDamage;
    private final Optional<StoreFault> divergence;
    private final RecoveryPlan plan;

    /** Called after each step is durable, so that a test can interrupt there. */
    interface StepListener {
        void stepDone() throws IOException;
    }

    private ClusterRecovery(DataDirectory directory) throws IOException {
        this.directory = directory;
        manifest = directory.manifest();
        if (!manifest.has(NodeRole.COORDINATOR) || !manifest.has(NodeRole.PARTICIPANT)) {
            throw unusable("is that of a " + manifest.roles() + " alone, and a recovery needs a node that has both"
                    + " a log and a store; restore a backup into a new cluster instead");
        }
        log = new OfflineLog(interruptedDuringLogSwap() ? directory.root().resolve(NEW_LOG) : directory.log());
        Optional<StoreFault> storeFault = new StoreFiles(directory.store()).inspect();
        storeDamage = storeFault.filter(fault -> fault.kind() == StoreFault.Kind.DAMAGED);
        divergence = storeFault.filter(fault -> fault.kind() == StoreFault.Kind.DIVERGED);
        if (storeDamage.isPresent() && (log.purged() > 0 || log.end() == 0)) {
            throw unusable("has a damaged version store (" + storeDamage.get().cause()
                    + "), and its log no longer has what the store held; see docs/replicas.md");
        }
        plan = plan(OfflineReplay.state(log));
        if (plan.hasNoSpaces()) {
            throw unusable("holds no space, so there is nothing to recover");
        }
        if (plan.clustersDiffer() && !manifest.recovering()) {
            throw unusable("has a log and a store of different clusters");
        }
        if (plan.historiesDiffer(divergence.isPresent())) {
            throw unusable(
                    "has a log and a store of different histories, which cannot be joined. To keep the store's keys, move groups/ away; to keep the log's, move store/ and store.watermark away; then run this again");
        }
    }

    /**
     * Locks the directory and reads it. Nothing in it changes before {@link #run}.
     *
     * @throws IOException with a message for the operator
     */
    public static ClusterRecovery prepare(Path data) throws IOException {
        DataDirectory directory = DataDirectory.openStopped(data);
        try {
            return new ClusterRecovery(directory);
        } catch (UncheckedIOException | FatalException failed) {
            directory.close();
            throw new IOException("cannot read the data directory " + data + ": " + failed.getMessage(), failed);
        } catch (IOException | RuntimeException failed) {
            directory.close();
            throw failed;
        }
    }

    /** The id of the surviving node, which stays the same in the new cluster. */
    public String node() {
        return manifest.node();
    }

    /** What the new cluster will or may lack, in sentences for the operator. */
    public List<String> losses() {
        List<String> losses = new ArrayList<>(plan.losses());
        storeDamage.ifPresent(fault -> losses.add(
                "Its store is damaged (" + fault.cause() + "), so it is set aside and rebuilt from the log."));
        divergence.ifPresent(
                fault -> losses.add(
                        "A leader has refused its store (" + fault.cause()
                                + "). If the log has since taken commits of its own, those are lost, and spaces that it created may have the store's keys under their names."));
        return losses;
    }

    /**
     * Rewrites the directory for a new cluster, and returns that cluster's id.
     *
     * @param peers the new cluster's coordinators, this node among them; or none for a cluster of one
     */
    public String run(List<CoordinatorAddress> peers) throws IOException {
        return run(peers, () -> {});
    }

    String run(List<CoordinatorAddress> peers, StepListener listener) throws IOException {
        Map<String, String> coordinators = new TreeMap<>(Map.of(node(), ""));
        peers.forEach(peer -> coordinators.put(peer.id(), peer.raft().toString()));
        String cluster = RecoveredClusterIds.id(new SecureRandom().nextInt());
        Path newLog = directory.root().resolve(NEW_LOG);

        // The log that was read must stay where it is until it has been copied.
        Path copiedLog = directory.root().resolve(NEW_LOG + ".new");
        DurableFiles.deleteTree(copiedLog);
        plan.extendLog(cluster);
        log.copyTo(copiedLog, node(), coordinators);
        listener.stepDone();

        directory.write(manifest.duringRecovery());
        listener.stepDone();
        rewriteStore(cluster);
        listener.stepDone();
        if (interruptedDuringLogSwap()) {
            move(newLog, directory.log());
        }
        DurableFiles.deleteTree(newLog);
        move(copiedLog, newLog);
        if (Files.exists(directory.log())) {
            move(directory.log(), FileOps.unusedSibling(newLog, OLD_LOG));
        }
        listener.stepDone();
        move(newLog, directory.log());
        listener.stepDone();
        directory.clusterFile().write(cluster);
        directory.write(manifest.withCoordinators(coordinators.keySet()));
        return cluster;
    }

    @Override
    public void close() throws IOException {
        directory.close();
    }

    /** Whether an earlier recovery stopped after it moved the old log away, and before it moved the new log in. */
    private boolean interruptedDuringLogSwap() {
        return manifest.recovering()
                && !Files.exists(directory.log())
                && Files.exists(directory.root().resolve(NEW_LOG));
    }

    /** RocksDB modifies any store that it opens, so the plan reads a scratch copy with links to the SST files. */
    private RecoveryPlan plan(ReplicatedState state) throws IOException {
        Path scratch = Files.createTempDirectory("tactus-recover-");
        try {
            if (storeDamage.isEmpty()) {
                for (Path file : FileOps.list(directory.store(), "*")) {
                    String name = file.getFileName().toString();
                    if (name.endsWith(".sst")) {
                        Files.createSymbolicLink(scratch.resolve(name), file);
                    } else if (name.equals("CURRENT") || name.startsWith("MANIFEST-")) {
                        Files.copy(file, scratch.resolve(name));
                    }
                }
            }
            try (RocksRowStore rows = RocksRowStore.open(scratch)) {
                return new RecoveryPlan(node(), log, state, new OfflineStore(rows));
            }
        } finally {
            DurableFiles.deleteTree(scratch);
        }
    }

    private void rewriteStore(String cluster) throws IOException {
        try (StoreFiles files = new StoreFiles(directory.store())) {
            if (storeDamage.isPresent() || plan.rebuildsStore()) {
                files.setAside();
            }
            Files.deleteIfExists(directory.store().resolve("DIVERGED"));
            files.open(OfflineStore::new)
                    .rewrite(plan.recoveredStore(cluster), plan.incompleteSegments(), plan.loggedVersions());
        } catch (FatalException failed) {
            throw new IOException(failed.getMessage(), failed);
        }
    }

    private static void move(Path from, Path to) throws IOException {
        DurableFiles.createDirectories(Objects.requireNonNull(to.getParent()));
        FileOps.publish(from, to);
        FileOps.sync(from.resolveSibling("."));
    }

    private IOException unusable(String problem) {
        return DataDirectory.unusable(directory.root(), problem);
    }
}
