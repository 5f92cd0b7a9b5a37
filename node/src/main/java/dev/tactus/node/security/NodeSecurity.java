package dev.tactus.node.security;

import com.google.common.base.Throwables;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.TrustManager;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The TLS credentials and tokens of a secured node, shared by all of its ports.
 *
 * @param keys presents the node's certificate, as a server and as a client
 * @param trust accepts only the cluster's nodes
 */
public record NodeSecurity(KeyManager keys, TrustManager trust, TokenAuthenticator tokens) implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(NodeSecurity.class);
    private static final Duration EXPIRY_NOTICE = Duration.ofDays(30);

    /** Reads a node's files, and checks that they fit together. An IOException's message is for the operator. */
    public static NodeSecurity open(Path directory, String node) throws IOException {
        NodeSecurityFiles files = new NodeSecurityFiles(directory);
        List<X509Certificate> authorities = PemFiles.certificates(files.authority());
        Path file = files.certificate(node);
        X509Certificate[] chain = PemFiles.certificates(file).toArray(X509Certificate[]::new);
        PrivateKey key = PemFiles.key(files.key(node), chain[0]);
        checkDates(file, chain[0]);
        try {
            NodeTrustManager trust = new NodeTrustManager(authorities);
            trust.checkClientTrusted(chain, key.getAlgorithm());
            trust.checkServerTrusted(chain, "UNKNOWN");
            return new NodeSecurity(keyManager(key, chain), trust, TokenAuthenticator.watch(files.tokens()));
        } catch (GeneralSecurityException refused) {
            throw new IOException(
                    file + " is not a node's certificate from the CA in " + files.authority() + ": "
                            + Throwables.getRootCause(refused).getMessage(),
                    refused);
        }
    }

    @Override
    public void close() {
        tokens.close();
    }

    private static void checkDates(Path file, X509Certificate certificate) throws IOException {
        Instant now = Instant.now();
        Instant start = certificate.getNotBefore().toInstant();
        Instant end = certificate.getNotAfter().toInstant();
        if (now.isBefore(start) || now.isAfter(end)) {
            throw new IOException(
                    file + " is valid only from " + start + " to " + end + "; check the clock, or make a new one");
        }
        if (now.plus(EXPIRY_NOTICE).isAfter(end)) {
            LOG.warn("{} expires at {}; make a new one, and restart the node", file, end);
        }
    }

    private static KeyManager keyManager(PrivateKey key, X509Certificate[] chain)
            throws GeneralSecurityException, IOException {
        char[] noPassword = {};
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        store.setKeyEntry("node", key, noPassword, chain);
        KeyManagerFactory factory = KeyManagerFactory.getInstance("SunX509");
        factory.init(store, noPassword);
        return factory.getKeyManagers()[0];
    }
}
