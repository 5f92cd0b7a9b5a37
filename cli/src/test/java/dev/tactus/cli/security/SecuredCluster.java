package dev.tactus.cli.security;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.node.Node;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeSettings;
import io.grpc.Channel;
import io.grpc.ChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.TlsChannelCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Coordinators n1 and up, in this process, with TLS and tokens. */
public final class SecuredCluster implements AutoCloseable {
    final SecurityDirectory files;
    public final List<CoordinatorAddress> peers = new ArrayList<>();

    private final List<Node> nodes = new ArrayList<>();
    private final List<ManagedChannel> channels = new ArrayList<>();

    /** @param tokens the rights of each besides "admin", separated by spaces */
    public SecuredCluster(Path root, int size, Map<String, String> tokens)
            throws IOException, GeneralSecurityException {
        files = new SecurityDirectory(root.resolve("security"));
        files.create(Set.of(), List.of());
        for (var token : tokens.entrySet()) {
            files.addToken(token.getKey(), List.of(token.getValue().split(" ")));
        }
        for (int index = 1; index <= size; index++) {
            peers.add(new CoordinatorAddress(
                    "n" + index, FreePorts.address(), FreePorts.address().port()));
        }
        for (CoordinatorAddress peer : peers) {
            files.addNodes(Set.of(peer.id()), List.of());
            nodes.add(Node.start(NodeSettings.builder(peer.id(), peer.grpc(), peers, root.resolve(peer.id()))
                    .security(files.nodes())
                    .build()));
        }
        nodes.forEach(node -> assertThat(node.serving()).succeedsWithin(Duration.ofMinutes(1)));
    }

    public String token(String name) {
        try {
            return Files.readString(files.token(name)).strip();
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
    }

    /** Trusts the cluster, and shows no certificate. */
    public TlsChannelCredentials.Builder tls() throws IOException {
        return TlsChannelCredentials.newBuilder().trustManager(files.authority().toFile());
    }

    /** It verifies the address that it dials, as grpcurl does. */
    public Channel channel(Address address, ChannelCredentials credentials) {
        ManagedChannel channel = NettyChannelBuilder.forAddress(address.host(), address.port(), credentials)
                .proxyDetector(target -> null)
                .build();
        channels.add(channel);
        return channel;
    }

    @Override
    public void close() {
        channels.forEach(ManagedChannel::shutdownNow);
        assertThat(nodes.parallelStream().peek(Node::close).toList())
                .noneMatch(node -> node.failure().isDone());
    }
}
