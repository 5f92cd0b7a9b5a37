package dev.tactus.internal.network;

import dev.tactus.internal.format.Failures;
import io.grpc.EquivalentAddressGroup;
import io.grpc.NameResolver;
import io.grpc.NameResolverProvider;
import io.grpc.NameResolverRegistry;
import io.grpc.Status;
import io.grpc.StatusOr;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLEncoder;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Looks a host up for a gRPC channel. gRPC's own resolver throws on a name that a URI cannot hold, such as the
 * {@code shop_p_1} that Compose gives a container.
 */
public final class HostResolver extends NameResolver {
    private static final String SCHEME = "tactus-host";

    static {
        NameResolverRegistry.getDefaultRegistry().register(new Provider());
    }

    private final String host;
    private final int port;
    private final Args args;
    private @Nullable Listener2 listener;

    private HostResolver(String host, int port, Args args) {
        this.host = host;
        this.port = port;
        this.args = args;
    }

    /** What to give a channel builder's {@code forTarget}. */
    public static String target(String host, int port) {
        return fitsUri(host)
                ? "dns:///" + encode(host.contains(":") ? "[" + host + "]" : host) + ":" + port
                : SCHEME + ":///" + encode(host) + ":" + port;
    }

    /** Whether gRPC can dial this host with no help. */
    public static boolean fitsUri(String host) {
        try {
            return new URI(null, null, host, 1, null, null, null).getHost() != null;
        } catch (URISyntaxException unfit) {
            return false;
        }
    }

    private static String encode(String text) {
        return URLEncoder.encode(text, StandardCharsets.UTF_8);
    }

    @Override
    public String getServiceAuthority() {
        return host;
    }

    @Override
    public void start(Listener2 first) {
        listener = first;
        refresh();
    }

    @Override
    public void refresh() {
        args.getOffloadExecutor().execute(() -> {
            ResolutionResult result =
                    ResolutionResult.newBuilder().setAddressesOrError(lookUp()).build();
            args.getSynchronizationContext().execute(() -> {
                if (listener != null) {
                    var unused = listener.onResult2(result);
                }
            });
        });
    }

    @Override
    public void shutdown() {
        listener = null;
    }

    private StatusOr<List<EquivalentAddressGroup>> lookUp() {
        try {
            return StatusOr.fromValue(Arrays.stream(InetAddress.getAllByName(host))
                    .map(address -> new EquivalentAddressGroup(new InetSocketAddress(address, port)))
                    .toList());
        } catch (UnknownHostException unknown) {
            return StatusOr.fromStatus(Status.UNAVAILABLE
                    .withDescription("cannot resolve " + Failures.quote(host))
                    .withCause(unknown));
        }
    }

    private static final class Provider extends NameResolverProvider {
        @Override
        public @Nullable NameResolver newNameResolver(URI target, Args args) {
            if (!SCHEME.equals(target.getScheme())) {
                return null;
            }
            String path = target.getPath();
            int colon = path.lastIndexOf(':');
            return new HostResolver(path.substring(1, colon), Integer.parseInt(path.substring(colon + 1)), args);
        }

        @Override
        public String getDefaultScheme() {
            return SCHEME;
        }

        @Override
        protected boolean isAvailable() {
            return true;
        }

        /** The lowest, so that a target with no scheme still goes to gRPC's own resolver. */
        @Override
        protected int priority() {
            return 0;
        }
    }
}
