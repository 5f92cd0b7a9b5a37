package dev.tactus.cli.security;

import com.google.common.net.InetAddresses;
import dev.tactus.internal.security.Certificates;
import dev.tactus.node.security.PemFiles;
import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509ExtensionUtils;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** A cluster's certificate authority, which signs nothing but the certificates of its nodes. */
record CertificateAuthority(X509Certificate certificate, PrivateKey key) {
    record NodeCertificate(X509Certificate certificate, PrivateKey key) {}

    private static final Duration LIFETIME = Duration.ofDays(3650);
    /** A node whose clock is behind can still use a new certificate. */
    private static final Duration BACKDATING = Duration.ofDays(1);

    private static final SecureRandom RANDOM = new SecureRandom();

    static CertificateAuthority create() throws GeneralSecurityException, IOException {
        KeyPair pair = newKeys();
        X500Principal name = new X500Principal("CN=Tactus CA " + HexFormat.of().toHexDigits(RANDOM.nextInt()));
        X509v3CertificateBuilder unsigned = unsigned(
                        name, name, pair.getPublic(), Date.from(Instant.now().plus(LIFETIME)))
                .addExtension(Extension.basicConstraints, true, new BasicConstraints(0))
                .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.keyCertSign));
        return new CertificateAuthority(sign(unsigned, pair.getPrivate()), pair.getPrivate());
    }

    /** The certificate expires with the CA's. The hosts are for clients that verify the name which they dial. */
    NodeCertificate issue(String node, List<String> hosts) throws GeneralSecurityException, IOException {
        KeyPair pair = newKeys();
        GeneralName[] names = Stream.concat(
                        Stream.of(Certificates.NODE_NAME, "localhost", "127.0.0.1", "::1"), hosts.stream())
                .distinct()
                .map(host -> new GeneralName(
                        InetAddresses.isInetAddress(host) ? GeneralName.iPAddress : GeneralName.dNSName, host))
                .toArray(GeneralName[]::new);
        X500Principal issuer = certificate.getSubjectX500Principal();
        KeyPurposeId[] purposes = {KeyPurposeId.id_kp_serverAuth, KeyPurposeId.id_kp_clientAuth};
        var issuerKeyId = new JcaX509ExtensionUtils().createAuthorityKeyIdentifier(certificate.getPublicKey());
        var unsigned = unsigned(issuer, new X500Principal("CN=" + node), pair.getPublic(), certificate.getNotAfter())
                .addExtension(Extension.basicConstraints, true, new BasicConstraints(false))
                .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.digitalSignature))
                .addExtension(Extension.extendedKeyUsage, false, new ExtendedKeyUsage(purposes))
                .addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names))
                .addExtension(Extension.authorityKeyIdentifier, false, issuerKeyId);
        return new NodeCertificate(sign(unsigned, key), pair.getPrivate());
    }

    private static KeyPair newKeys() throws GeneralSecurityException {
        KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
        generator.initialize(new ECGenParameterSpec("secp256r1"), RANDOM);
        return generator.generateKeyPair();
    }

    private static X509v3CertificateBuilder unsigned(
            X500Principal issuer, X500Principal subject, PublicKey key, Date end)
            throws GeneralSecurityException, IOException {
        Date start = Date.from(Instant.now().minus(BACKDATING));
        var keyId = new JcaX509ExtensionUtils().createSubjectKeyIdentifier(key);
        return new JcaX509v3CertificateBuilder(issuer, new BigInteger(127, RANDOM), start, end, subject, key)
                .addExtension(Extension.subjectKeyIdentifier, false, keyId);
    }

    private static X509Certificate sign(X509v3CertificateBuilder unsigned, PrivateKey key)
            throws GeneralSecurityException {
        try {
            return new JcaX509CertificateConverter()
                    .getCertificate(
                            unsigned.build(new JcaContentSignerBuilder(PemFiles.signatureAlgorithm(key)).build(key)));
        } catch (OperatorCreationException unusable) {
            throw new GeneralSecurityException(unusable);
        }
    }
}
