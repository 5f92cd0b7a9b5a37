package dev.tactus.internal.security;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/** The CA and the token with which the SDK and the command line connect. No error message contains the token. */
public final class ClientSecurity {
    public static final Metadata.Key<String> AUTHORIZATION =
            Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);

    private static final Pattern TOKEN = Pattern.compile("[!-~]{1,1024}");
    private static final Pattern LITERAL_OR_LOCALHOST =
            Pattern.compile("(?i)localhost|127(\\.[0-9]{1,3}){3}|\\[?[0-9a-f]*:[0-9a-f:.]+]?");
    private static final int PROBE_MILLIS = 1500;

    private final @Nullable X509TrustManager trust;
    private final @Nullable String token;

    /** Throws IllegalArgumentException if either is of no use. */
    public ClientSecurity(@Nullable Path ca, @Nullable String token) {
        this.trust = ca == null ? null : trusting(ca);
        this.token = token == null ? null : token.strip();
        if (this.token != null && !TOKEN.matcher(this.token).matches()) {
            throw new IllegalArgumentException(
                    "the token is empty, or is not one word of up to 1,024 ASCII characters");
        }
    }

    /** Throws IllegalArgumentException if the token would leave this machine in plain text. */
    public void checkHost(String host) {
        if (token != null && trust == null && !isLoopback(host)) {
            throw new IllegalArgumentException("a token is never sent in plain text to " + Failures.quote(host)
                    + ", beyond loopback; give the cluster's CA too");
        }
    }

    public ChannelCredentials credentials() {
        return trust == null
                ? InsecureChannelCredentials.create()
                : TlsChannelCredentials.newBuilder().trustManager(trust).build();
    }

    /** Completes a builder that was made with {@link #credentials}, for a host that has passed {@link #checkHost}. */
    public <B extends ManagedChannelBuilder<B>> B configure(B builder) {
        if (trust != null) {
            builder.overrideAuthority(Certificates.NODE_NAME);
        }
        if (token != null) {
            Metadata headers = new Metadata();
            headers.put(AUTHORIZATION, "Bearer " + token);
            builder.intercept(MetadataUtils.newAttachHeadersInterceptor(headers));
            if (trust == null) {
                builder.proxyDetector(target -> null);
            }
        }
        return builder;
    }

    /**
     * Finds out, by a handshake that carries no token, whether TLS is why a connection failed. A plain-text client
     * cannot otherwise tell a secured node from one that is restarting. It blocks for a few seconds at most.
     *
     * @return null if another try may succeed
     */
    public @Nullable Failure diagnose(String host, int port) {
        try (Socket socket = new Socket(Proxy.NO_PROXY)) {
            socket.connect(new InetSocketAddress(host, port), PROBE_MILLIS);
            socket.setSoTimeout(PROBE_MILLIS);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, new TrustManager[] {trust == null ? new NoTrust() : trust}, null);
            try (SSLSocket tls =
                    (SSLSocket) context.getSocketFactory().createSocket(socket, Certificates.NODE_NAME, port, true)) {
                SSLParameters parameters = tls.getSSLParameters();
                parameters.setEndpointIdentificationAlgorithm("HTTPS");
                tls.setSSLParameters(parameters);
                tls.startHandshake();
            }
            return null;
        } catch (SSLException refused) {
            String why = why(refused);
            return why == null
                    ? null
                    : Failures.of(Reason.REASON_TLS_MISMATCH, "the node at " + host + ":" + port + " " + why);
        } catch (IOException | GeneralSecurityException inconclusive) {
            return null;
        }
    }

    private @Nullable String why(SSLException refused) {
        if (!(refused.getCause() instanceof CertificateException cause)) {
            // The JDK tells this failure from a lost connection only by its text.
            return trust != null && String.valueOf(refused.getMessage()).contains("nrecognized SSL message")
                    ? "does not serve TLS; connect without a CA, or start it with --security"
                    : null;
        }
        if (trust == null) {
            return "serves only TLS; give the cluster's CA, which is its ca.pem";
        }
        Throwable root = cause;
        while (root.getCause() != null) {
            root = root.getCause();
        }
        return "has a certificate that the given CA does not vouch for: "
                + Failures.quote(String.valueOf(root.getMessage()));
    }

    /** Any other name could be made to point elsewhere between this look-up and the next. */
    private static boolean isLoopback(String host) {
        try {
            return LITERAL_OR_LOCALHOST.matcher(host).matches()
                    && Arrays.stream(InetAddress.getAllByName(host)).allMatch(InetAddress::isLoopbackAddress);
        } catch (UnknownHostException unknown) {
            return false;
        }
    }

    private static X509TrustManager trusting(Path ca) {
        try {
            var authorities = CertificateFactory.getInstance("X.509")
                    .generateCertificates(
                            new ByteArrayInputStream(TextFiles.read(ca).getBytes(StandardCharsets.UTF_8)));
            if (authorities.isEmpty()) {
                throw new CertificateException("the file is empty");
            }
            return Certificates.trusting(authorities);
        } catch (IOException unreadable) {
            throw new IllegalArgumentException("the CA " + unreadable.getMessage(), unreadable);
        } catch (GeneralSecurityException other) {
            throw new IllegalArgumentException("the CA " + ca + " holds no certificate in PEM form", other);
        }
    }

    private static final class NoTrust implements X509TrustManager {
        @Override
        public void checkClientTrusted(X509Certificate[] chain, String type) throws CertificateException {
            checkServerTrusted(chain, type);
        }

        @Override
        public void checkServerTrusted(X509Certificate[] chain, String type) throws CertificateException {
            throw new CertificateException("no CA was given");
        }

        @Override
        public X509Certificate[] getAcceptedIssuers() {
            return new X509Certificate[0];
        }
    }
}
