package dev.tactus.node.data;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tactus.internal.cluster.RecoveredClusterIds;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Says whether a data directory may take part in a cluster that {@code tactus recover} has formed. It holds that
 * cluster's id, or a word for a directory that has yet to meet any cluster. A directory of any other cluster has no such
 * file, so a release that ignores it needs no feature level.
 */
public final class ClusterIdFile {
    static final String NAME = "tactus.cluster";

    private static final String NEW = "new";
    private static final Logger LOG = LoggerFactory.getLogger(ClusterIdFile.class);

    private final Path root;
    private String content;

    ClusterIdFile(Path root) throws IOException {
        this.root = root;
        content = Files.exists(root.resolve(NAME))
                ? Files.readString(root.resolve(NAME), ISO_8859_1).strip()
                : "";
    }

    /** Whether the directory has never belonged to a cluster. */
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

    /** Records the cluster that this node follows. It waits for the disk, but only once in a directory's life. */
    public void recordCluster(String cluster) {
        try {
            if (!cluster.isEmpty()) {
                write(RecoveredClusterIds.isId(cluster) ? cluster : "");
            }
        } catch (IOException failed) {
            LOG.warn("Cannot record this node's cluster in {}: {}", root.resolve(NAME), failed.toString());
        }
    }

    public void write(String changed) throws IOException {
        if (changed.equals(content)) {
            return;
        }
        if (changed.isEmpty()) {
            Files.deleteIfExists(root.resolve(NAME));
            DataDirectory.sync(root);
        } else {
            DataDirectory.replace(root.resolve(NAME), changed + "\n");
        }
        content = changed;
    }
}
