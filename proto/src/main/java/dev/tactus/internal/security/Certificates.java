package dev.tactus.internal.security;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.util.Collection;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;

/** What nodes and their clients agree on about TLS. */
public final class Certificates {
    /**
     * The name that every node's certificate has, and that is verified in place of a host's. A cluster has a CA of its
     * own, so this proves membership wherever the node is reached.
     */
    public static final String NODE_NAME = "tactus-node";

    private Certificates() {}

    /** Trusts what these authorities have signed, and nothing that the JVM otherwise would. */
    public static X509TrustManager trusting(Collection<? extends Certificate> authorities)
            throws GeneralSecurityException, IOException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        for (Certificate authority : authorities) {
            store.setCertificateEntry("ca" + store.size(), authority);
        }
        TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
        factory.init(store);
        return (X509TrustManager) factory.getTrustManagers()[0];
    }
}
