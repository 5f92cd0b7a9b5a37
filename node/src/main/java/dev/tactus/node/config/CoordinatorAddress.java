package dev.tactus.node.config;

import static dev.tactus.internal.format.Failures.quote;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Where other nodes reach a coordinator: one entry of --peers, written ID=HOST:PORT[/RAFT_PORT]. */
public record CoordinatorAddress(String id, Address grpc, int raftPort) {
    private static final int RAFT_OFFSET = 100;
    private static final Pattern ENTRY = Pattern.compile("([^=]*)=([^/]*)(?:/([0-9]{1,5}))?");

    public CoordinatorAddress {
        NodeSettings.checkId(id);
        if (grpc.withPort(raftPort).isWildcard()) {
            throw new IllegalArgumentException(
                    "other nodes cannot reach " + id + " at " + grpc + "; name one of its interfaces");
        }
    }

    public static CoordinatorAddress parse(String text) {
        Matcher entry = ENTRY.matcher(text.strip());
        if (!entry.matches()) {
            throw new IllegalArgumentException(quote(text) + " is not ID=HOST:PORT or ID=HOST:PORT/RAFT_PORT");
        }
        Address grpc = Address.parse(entry.group(2));
        String raftPort = entry.group(3);
        return new CoordinatorAddress(
                entry.group(1), grpc, raftPort == null ? defaultRaftPort(grpc) : Integer.parseInt(raftPort));
    }

    public static int defaultRaftPort(Address grpc) {
        if (grpc.port() + RAFT_OFFSET > 65_535) {
            throw new IllegalArgumentException("port " + grpc.port() + " leaves no room for Raft on port + "
                    + RAFT_OFFSET + "; choose a lower port, or set the Raft port apart");
        }
        return grpc.port() + RAFT_OFFSET;
    }

    public Address raft() {
        return grpc.withPort(raftPort);
    }

    @Override
    public String toString() {
        return id + "=" + grpc + "/" + raftPort;
    }
}
