package dev.tactus.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tactus.internal.format.RecoveredCluster;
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
final class ClusterFile {
    static final String NAME = "tactus.cluster";

    private static final String NEWCOMER = "new";
    private static final Logger LOG = LoggerFactory.getLogger(ClusterFile.class);

    private final Path root;
    private String content;

    ClusterFile(Path root) throws IOException {
        this.root = root;
        content = Files.exists(root.resolve(NAME))
                ? Files.readString(root.resolve(NAME), ISO_8859_1).strip()
                : "";
    }

    /** Whether the directory has never belonged to a cluster. */
    boolean newcomer() {
        return content.equals(NEWCOMER);
    }

    /** The id of the recovered cluster that the directory belongs to, or empty. */
    String recovered() {
        return RecoveredCluster.isId(content) ? content : "";
    }

    void markNewcomer() throws IOException {
        write(NEWCOMER);
    }

    /** Records the cluster that this node follows. It waits for the disk, but only once in a directory's life. */
    void joined(String cluster) {
        try {
            if (!cluster.isEmpty()) {
                write(RecoveredCluster.isId(cluster) ? cluster : "");
            }
        } catch (IOException failed) {
            LOG.warn("Cannot record this node's cluster in {}: {}", root.resolve(NAME), failed.toString());
        }
    }

    void write(String changed) throws IOException {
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
