package dev.tactus.faults;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds which of the run's nodes opened a connection. Nodes learn each other's addresses from messages, so all dial the
 * same relay from the same host, and only Linux's /proc tells them apart.
 */
final class SocketOwners {
    private static final Path IPV4 = Path.of("/proc/self/net/tcp");
    private static final Path IPV6 = Path.of("/proc/self/net/tcp6");
    private static final int INODE_COLUMN = 9;

    private SocketOwners() {}

    static boolean traceable() {
        return Files.isReadable(IPV4);
    }

    /** The name that a process's descriptor has for the socket connected from one port to another. */
    static Optional<String> find(int fromPort, int toPort) throws IOException {
        String from = ":%04X".formatted(fromPort);
        String to = ":%04X".formatted(toPort);
        for (Path table : Stream.of(IPV6, IPV4).filter(Files::isReadable).toList()) {
            for (String line : Files.readAllLines(table)) {
                if (line.contains(from)) {
                    String[] columns = line.strip().split(" +", -1);
                    if (columns[1].endsWith(from) && columns[2].endsWith(to)) {
                        return Optional.of("socket:[" + columns[INODE_COLUMN] + "]");
                    }
                }
            }
        }
        return Optional.empty();
    }

    static boolean holds(long pid, String socket) {
        File[] descriptors = new File("/proc/" + pid + "/fd").listFiles();
        return descriptors != null && Stream.of(descriptors).anyMatch(each -> pointsTo(each.toPath(), socket));
    }

    private static boolean pointsTo(Path descriptor, String socket) {
        try {
            return Files.readSymbolicLink(descriptor).toString().equals(socket);
        } catch (IOException closed) {
            return false;
        }
    }
}
