package dev.tactus.node.security;

import dev.tactus.internal.security.TextFiles;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.List;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.openssl.PEMKeyPair;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.util.io.pem.PemObject;
import org.bouncycastle.util.io.pem.PemWriter;

/** Reads and writes certificates and keys as PEM. An IOException's message is for the operator. */
public final class PemFiles {
    private PemFiles() {}

    /** At least one. */
    public static List<X509Certificate> certificates(Path file) throws IOException {
        List<X509Certificate> certificates = new ArrayList<>();
        for (Object object : objects(file)) {
            if (object instanceof X509CertificateHolder holder) {
                try {
                    certificates.add(new JcaX509CertificateConverter().getCertificate(holder));
                } catch (CertificateException damaged) {
                    throw new IOException(file + " holds a damaged certificate", damaged);
                }
            }
        }
        if (certificates.isEmpty()) {
            throw new IOException(file + " holds no certificate in PEM form");
        }
        return certificates;
    }

    /** The key that belongs to a certificate. */
    public static PrivateKey key(Path file, X509Certificate certificate) throws IOException {
        for (Object object : objects(file)) {
            Object key = object instanceof PEMKeyPair pair ? pair.getPrivateKeyInfo() : object;
            if (key instanceof PrivateKeyInfo info) {
                try {
                    return matching(info, certificate);
                } catch (GeneralSecurityException other) {
                    throw new IOException(file + " is not the EC or RSA key of its certificate", other);
                }
            }
        }
        throw new IOException(file + " holds no unencrypted private key in PEM form");
    }

    public static String text(String type, byte[] encoded) throws IOException {
        StringWriter text = new StringWriter();
        try (PemWriter writer = new PemWriter(text)) {
            writer.writeObject(new PemObject(type, encoded));
        }
        return text.toString();
    }

    private static PrivateKey matching(PrivateKeyInfo info, X509Certificate certificate)
            throws GeneralSecurityException, IOException {
        String algorithm = certificate.getPublicKey().getAlgorithm();
        PrivateKey key = KeyFactory.getInstance(algorithm).generatePrivate(new PKCS8EncodedKeySpec(info.getEncoded()));
        Signature signature = Signature.getInstance(signatureAlgorithm(key));
        signature.initSign(key);
        byte[] signed = signature.sign();
        signature.initVerify(certificate.getPublicKey());
        if (!signature.verify(signed)) {
            throw new GeneralSecurityException("the certificate has another key");
        }
        return key;
    }

    public static String signatureAlgorithm(PrivateKey key) {
        return key.getAlgorithm().equals("EC") ? "SHA256withECDSA" : "SHA256withRSA";
    }

    private static List<Object> objects(Path file) throws IOException {
        String text = TextFiles.read(file);
        List<Object> objects = new ArrayList<>();
        try (PEMParser parser = new PEMParser(new StringReader(text))) {
            for (Object object = parser.readObject(); object != null; object = parser.readObject()) {
                objects.add(object);
            }
        } catch (IOException | IllegalArgumentException | IllegalStateException damaged) {
            throw new IOException(file + " is not valid PEM", damaged);
        }
        return objects;
    }
}
