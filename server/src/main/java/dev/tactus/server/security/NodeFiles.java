package dev.tactus.server.security;

import java.nio.file.Path;

/** The files of the directory that a node is given with --security. Nodes may share one. */
record NodeFiles(Path directory) {
    Path authority() {
        return directory.resolve("ca.pem");
    }

    Path tokens() {
        return directory.resolve("tokens");
    }

    Path certificate(String node) {
        return directory.resolve(node + ".crt");
    }

    Path key(String node) {
        return directory.resolve(node + ".key");
    }
}
