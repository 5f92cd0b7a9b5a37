package dev.tactus.node.security;

import java.nio.file.Path;

/** The files of the directory that a node is given with --security. Nodes may share one. */
public record NodeSecurityFiles(Path directory) {
    public Path authority() {
        return directory.resolve("ca.pem");
    }

    public Path tokens() {
        return directory.resolve("tokens");
    }

    public Path certificate(String node) {
        return directory.resolve(node + ".crt");
    }

    public Path key(String node) {
        return directory.resolve(node + ".key");
    }
}
