package dev.tactus.node.security;

import dev.tactus.internal.security.Certificates;
import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;
import javax.net.ssl.X509TrustManager;

/**
 * Trusts the certificates that the cluster's CA has signed for {@link Certificates#NODE_NAME}. It ignores the host that
 * was dialled, since nodes move, and Ratis cannot be told to verify another name.
 */
final class NodeTrustManager extends X509ExtendedTrustManager {
    /** The type of a subject alternative name that is a DNS name. */
    private static final int DNS_NAME = 2;

    private final X509TrustManager chains;

    NodeTrustManager(List<X509Certificate> authorities) throws GeneralSecurityException, IOException {
        chains = Certificates.trusting(authorities);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type) throws CertificateException {
        chains.checkClientTrusted(chain, type);
        checkName(chain[0]);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket) throws CertificateException {
        checkClientTrusted(chain, type);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine) throws CertificateException {
        checkClientTrusted(chain, type);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type) throws CertificateException {
        chains.checkServerTrusted(chain, type);
        checkName(chain[0]);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket) throws CertificateException {
        checkServerTrusted(chain, type);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine) throws CertificateException {
        checkServerTrusted(chain, type);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
        return chains.getAcceptedIssuers();
    }

    private static void checkName(X509Certificate certificate) throws CertificateException {
        Collection<List<?>> names = certificate.getSubjectAlternativeNames();
        if (names == null || !names.contains(List.of(DNS_NAME, Certificates.NODE_NAME))) {
            throw new CertificateException("it lacks the DNS name " + Certificates.NODE_NAME);
        }
    }
}
