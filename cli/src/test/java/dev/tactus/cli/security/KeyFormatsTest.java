package dev.tactus.cli.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.tactus.node.security.PemFiles;
import java.io.IOException;
import java.io.StringWriter;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Date;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.bouncycastle.openssl.jcajce.JcaPKCS8Generator;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A node reads the certificates and keys that other tools write. Here the other tool is Bouncy Castle. */
class KeyFormatsTest {
    @TempDir
    Path root;

    @ParameterizedTest
    @CsvSource({"EC, 256", "EC, 384", "EC, 521", "RSA, 2048"})
    void aKeyIsReadInItsAlgorithmsOwnFormatAndInPkcs8(String algorithm, int bits) throws Exception {
        KeyPair pair = keys(algorithm, bits);
        X509Certificate certificate = certify(pair);
        String own = pem(pair.getPrivate());
        assertThat(own).startsWith("-----BEGIN " + algorithm + " PRIVATE KEY");

        for (String text : new String[] {own, pem(new JcaPKCS8Generator(pair.getPrivate(), null))}) {
            Path file = write("A comment\n" + pem(certificate) + text.replace("\n", "\r\n"));
            assertThat(PemFiles.key(file, certificate).getAlgorithm()).isEqualTo(algorithm);
        }
    }

    @Test
    void aKeyThatCannotBeUsedIsRefusedWithTheReason() throws Exception {
        KeyPair pair = keys("EC", 256);
        X509Certificate certificate = certify(pair);
        String key = pem(pair.getPrivate());

        assertRefused(key.substring(0, key.indexOf("-----END")), certificate, "is not valid PEM");
        assertRefused(key.replaceFirst("\n", "\n?"), certificate, "is not valid PEM");
        assertRefused(key.replaceFirst("\n", "\nProc-Type: 4,ENCRYPTED\n"), certificate, "no unencrypted private key");
        assertRefused(pem(keys("EC", 384).getPrivate()), certificate, "is not the EC or RSA key of its certificate");
    }

    @Test
    void aBlockWithAnUnknownLabelIsRefusedAndOneOfAnotherKnownKindIsSkipped() throws Exception {
        KeyPair pair = keys("EC", 256);
        X509Certificate certificate = certify(pair);
        String first = pem(certificate);

        assertThat(PemFiles.certificates(write(first + pem(pair.getPublic())))).containsExactly(certificate);
        Path mislabelled = write(first + first.replace(" CERTIFICATE-", " X.509 CERTIFICATE-"));
        assertThatIOException()
                .isThrownBy(() -> PemFiles.certificates(mislabelled))
                .withMessage(mislabelled + " is not valid PEM");
    }

    private void assertRefused(String key, X509Certificate certificate, String reason) {
        assertThatIOException()
                .isThrownBy(() -> PemFiles.key(write(key), certificate))
                .withMessageContaining(reason);
    }

    /** Like OpenSSL, and unlike the JDK, this provider puts the public key inside an EC private key. */
    private static KeyPair keys(String algorithm, int bits) throws Exception {
        KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm, new BouncyCastleProvider());
        generator.initialize(bits);
        return generator.generateKeyPair();
    }

    private X509Certificate certify(KeyPair pair) throws Exception {
        X500Principal name = new X500Principal("CN=test");
        Date now = Date.from(Instant.now());
        var signer =
                new JcaContentSignerBuilder(PemFiles.signatureAlgorithm(pair.getPrivate())).build(pair.getPrivate());
        var signed =
                new JcaX509v3CertificateBuilder(name, BigInteger.ONE, now, now, name, pair.getPublic()).build(signer);
        return PemFiles.certificates(write(pem(signed))).get(0);
    }

    private static String pem(Object object) throws IOException {
        StringWriter text = new StringWriter();
        try (JcaPEMWriter writer = new JcaPEMWriter(text)) {
            writer.writeObject(object);
        }
        return text.toString();
    }

    private Path write(String text) throws IOException {
        return Files.writeString(root.resolve("file.pem"), text);
    }
}
