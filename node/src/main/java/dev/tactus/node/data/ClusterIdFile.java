package dev.tactus.node.data;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tactus.internal.cluster.RecoveredClusterIds;
import dev.tactus.multicast.ratis.storage.FileOps;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Records whether a data directory may join a cluster that {@code tactus recover} has formed. The file holds that
 * cluster's id, or "new" if the directory has never joined a cluster. Directories of other clusters have no such file,
 * so it needs no feature level.
 */
public final class ClusterIdFile {
    static final String NAME = "tactus.cluster";

    private static final String NEW = "new";
    private static final Logger LOG = LoggerFactory.getLogger(ClusterIdFile.class);

    private final Path file;
    private String content;

    ClusterIdFile(Path root) throws IOException {
        file = root.resolve(NAME);
        content = Files.exists(file) ? Files.readString(file, ISO_8859_1).strip() : "";
    }

    /** Whether the directory has never joined a cluster. */
    public boolean isNew() {
        return content.equals(NEW);
    }

    /** The id of the recovered cluster that the directory belongs to, or empty. */
    public String recoveredClusterId() {
        return RecoveredClusterIds.isId(content) ? content : "";
    }

    void markNew() throws IOException {
        write(NEW);
    }

    /** Records the cluster that this node has joined. It blocks on the disk, but only once for each directory. */
    public void recordCluster(String cluster) {
        try {
            if (!cluster.isEmpty()) {
                write(RecoveredClusterIds.isId(cluster) ? cluster : "");
            }
        } catch (IOException failed) {
            LOG.warn("Cannot record this node's cluster in {}: {}", file, failed.toString());
        }
    }

    public void write(String changed) throws IOException {
        if (changed.equals(content)) {
            return;
        }
        if (changed.isEmpty()) {
            Files.deleteIfExists(file);
            FileOps.sync(file.resolveSibling("."));
        } else {
            DurableFiles.replace(file, (changed + "\n").getBytes(ISO_8859_1));
        }
        content = changed;
    }
}
