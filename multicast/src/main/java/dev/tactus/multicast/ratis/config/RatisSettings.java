package dev.tactus.multicast.ratis.config;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import javax.net.ssl.KeyManager;
import javax.net.ssl.TrustManager;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.OpenSsl;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslProvider;
import org.jspecify.annotations.Nullable;

/**
 * Where one coordinator's log lives, and who shares it.
 *
 * @param self this node's id
 * @param listen the only address that the Raft port is bound to
 * @param coordinators the Raft HOST:PORT of every coordinator by node id, this one included
 * @param directory for the log alone; it is created if need be
 * @param tls null for plain text
 */
public record RatisSettings(
        String self,
        InetSocketAddress listen,
        Map<String, String> coordinators,
        Path directory,
        @Nullable Tls tls) {
    /** Names the directory that Ratis stores the log in, so it never changes. */
    public static final RaftGroupId GROUP = RaftGroupId.valueOf(new UUID(0x7461637475730000L, 0));
    /** Mutual TLS: the certificate that a coordinator presents, and how it verifies its peers'. */
    public record Tls(KeyManager keys, TrustManager trust) {}

    public RatisSettings(String self, InetSocketAddress listen, Map<String, String> coordinators, Path directory) {
        this(self, listen, coordinators, directory, null);
    }

    public RatisSettings {
        coordinators = Collections.unmodifiableMap(new TreeMap<>(coordinators));
    }

    public @Nullable GrpcTlsConfig mutualTls() {
        if (tls == null) {
            return null;
        }
        GrpcTlsConfig.Builder mutual = GrpcTlsConfig.newBuilder();
        mutual.setKeyManager(tls.keys());
        mutual.setTrustManager(tls.trust());
        mutual.setMutualTls(true);
        if (!OpenSsl.isAvailable()) {
            // Ratis would insist on the native library, which cannot be loaded if java.io.tmpdir is noexec.
            mutual.setSslProvider(SslProvider.JDK);
        }
        return mutual.build();
    }

    public List<RaftPeer> peers() {
        List<RaftPeer> peers = new ArrayList<>();
        coordinators.forEach((id, address) ->
                peers.add(RaftPeer.newBuilder().setId(id).setAddress(address).build()));
        return peers;
    }

    public boolean alone() {
        return coordinators.size() == 1;
    }
}
