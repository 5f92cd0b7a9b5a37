package dev.tactus.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;

/** What a node has logged since some moment. */
record NodeLog(LocalNode node, long offset) {
    /** Follows a node's log from its present end. */
    static NodeLog fromNow(LocalNode node) throws IOException {
        return new NodeLog(node, Files.size(node.log()));
    }

    /** The path of the node's directory is left out, since it may hold any words. */
    boolean says(String words) throws IOException {
        try (InputStream log = Files.newInputStream(node.log())) {
            log.skipNBytes(offset);
            return new String(log.readAllBytes(), UTF_8)
                    .replace(node.data().toString(), "")
                    .contains(words);
        }
    }
}
