package dev.tactus.node.peer;

import com.google.common.base.Throwables;
import dev.tactus.internal.security.Certificates;
import dev.tactus.node.config.Address;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.security.NodeSecurity;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.GrpcSslContexts;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContext;
import java.security.cert.CertificateException;
import java.util.List;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** Builds channels to the gRPC ports of other nodes, with this node's certificate if it has one. Thread-safe. */
public final class PeerDialer {
    private final @Nullable SslContext tls;
    private final ThrottledWarning refusal = new ThrottledWarning();

    public PeerDialer(@Nullable NodeSecurity security) throws SSLException {
        tls = security == null
                ? null
                : GrpcSslContexts.forClient()
                        .keyManager(security.keys())
                        .trustManager(security.trust())
                        .build();
    }

    public NettyChannelBuilder channel(NettyLoop loop, Address address) {
        NettyChannelBuilder builder = loop.channel(address.host(), address.port())
                .proxyDetector(target -> null)
                .disableServiceConfigLookUp();
        return tls == null ? builder.usePlaintext() : builder.sslContext(tls).overrideAuthority(Certificates.NODE_NAME);
    }

    /** Whether a call failed because one node does not trust the other. If so, logs the reason. */
    boolean refused(Address address, Status status) {
        String why = why(status);
        if (why != null) {
            refusal.log(() -> "Cannot work with the node at " + address + ": " + why
                    + "; every node needs --security with a certificate from the same CA");
        }
        return why != null;
    }

    private static @Nullable String why(Status status) {
        List<Throwable> causes = status.getCause() == null ? List.of() : Throwables.getCausalChain(status.getCause());
        if (causes.stream().anyMatch(CertificateException.class::isInstance)) {
            return "this node's ca.pem does not vouch for its certificate ("
                    + causes.get(causes.size() - 1).getMessage() + ")";
        }
        String failure = causes.stream()
                .filter(SSLException.class::isInstance)
                .map(Throwable::toString)
                .findFirst()
                .orElse("");
        if (status.getCode() == Status.Code.PERMISSION_DENIED
                || failure.matches("(?is).*alert.*(certificate|unknown_ca).*")) {
            return "it refuses this node's certificate";
        }
        return failure.contains("NotSslRecord") || failure.contains("WRONG_VERSION_NUMBER")
                ? "it does not serve TLS"
                : null;
    }
}
