package dev.tactus.node.security;

import com.google.common.primitives.Bytes;
import com.google.protobuf.ByteString;
import dev.tactus.internal.security.TextFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads certificates and private keys from PEM files. An IOException's message is for the operator. */
public final class PemFiles {
    private record PemBlock(String label, ByteString der) {}

    private static final Pattern BLOCK = Pattern.compile("(?ms)^-----BEGIN ([^-]+)-----(.*?)(^-----END \\1|\\z)");

    /** Any other label is refused, since skipping a mislabelled certificate would silently leave it untrusted. */
    private static final Pattern KNOWN_LABEL = Pattern.compile("(X509 |TRUSTED |ATTRIBUTE )?CERTIFICATE"
            + "|(NEW )?CERTIFICATE REQUEST|X509 CRL|PKCS7|CMS|EC PARAMETERS"
            + "|(RSA )?PUBLIC KEY|(RSA |DSA |EC |ENCRYPTED )?PRIVATE KEY");

    private PemFiles() {}

    /** Returns at least one. */
    public static List<X509Certificate> certificates(Path file) throws IOException {
        List<X509Certificate> certificates = new ArrayList<>();
        for (PemBlock block : blocks(file, "(X509 )?CERTIFICATE")) {
            try {
                certificates.add((X509Certificate) CertificateFactory.getInstance("X.509")
                        .generateCertificate(block.der().newInput()));
            } catch (CertificateException damaged) {
                throw new IOException(file + " holds a damaged certificate", damaged);
            }
        }
        if (certificates.isEmpty()) {
            throw new IOException(file + " holds no certificate in PEM form");
        }
        return certificates;
    }

    /** Reads a key in the format of PKCS #8, PKCS #1 or SEC 1, and checks that it belongs to the certificate. */
    public static PrivateKey key(Path file, X509Certificate certificate) throws IOException {
        PemBlock block = blocks(file, "(RSA |EC )?PRIVATE KEY").stream()
                .findFirst()
                .orElseThrow(() -> new IOException(file + " holds no unencrypted private key in PEM form"));
        PublicKey publicKey = certificate.getPublicKey();
        byte[] der = block.der().toByteArray();
        byte[] pkcs8 = block.label().equals("PRIVATE KEY") ? der : toPkcs8(der, publicKey);
        try {
            PrivateKey key =
                    KeyFactory.getInstance(publicKey.getAlgorithm()).generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
            Signature signature = Signature.getInstance(signatureAlgorithm(key));
            signature.initSign(key);
            byte[] signed = signature.sign();
            signature.initVerify(publicKey);
            if (!signature.verify(signed)) {
                throw new GeneralSecurityException("the certificate has another key");
            }
            return key;
        } catch (GeneralSecurityException other) {
            throw new IOException(file + " is not the EC or RSA key of its certificate", other);
        }
    }

    public static String signatureAlgorithm(PrivateKey key) {
        return key.getAlgorithm().equals("EC") ? "SHA256withECDSA" : "SHA256withRSA";
    }

    /** The unencrypted blocks whose label matches a regular expression. */
    private static List<PemBlock> blocks(Path file, String label) throws IOException {
        List<PemBlock> blocks = new ArrayList<>();
        for (Matcher block = BLOCK.matcher(TextFiles.read(file)); block.find(); ) {
            String body = block.group(2);
            if (block.group(3).isEmpty() || !KNOWN_LABEL.matcher(block.group(1)).matches()) {
                throw new IOException(file + " is not valid PEM");
            }
            if (block.group(1).matches(label) && !body.contains("Proc-Type: 4,ENCRYPTED")) {
                try {
                    String base64 = body.replaceAll("(?m)^.*:.*$|\\s", "");
                    blocks.add(new PemBlock(
                            block.group(1),
                            ByteString.copyFrom(Base64.getDecoder().decode(base64))));
                } catch (IllegalArgumentException damaged) {
                    throw new IOException(file + " is not valid PEM", damaged);
                }
            }
        }
        return blocks;
    }

    /**
     * The JDK reads only PKCS #8, which is SEQUENCE {version 0, algorithm, OCTET STRING key}. The algorithm is copied from
     * the public key, whose encoding is SEQUENCE {algorithm, key}.
     */
    private static byte[] toPkcs8(byte[] key, PublicKey publicKey) {
        byte[] encoded = publicKey.getEncoded();
        int start = 2 + (encoded[1] < 0 ? encoded[1] & 0x7f : 0);
        byte[] algorithm = Arrays.copyOfRange(encoded, start, start + 2 + (encoded[start + 1] & 0xff));
        return der(0x30, Bytes.concat(der(0x02, new byte[1]), algorithm, der(0x04, key)));
    }

    /** A DER value: its tag, its length in the fewest bytes, and its content. No key takes 64 KiB. */
    private static byte[] der(int tag, byte[] content) {
        int length = content.length;
        List<Integer> header = length < 0x80
                ? List.of(tag, length)
                : length < 0x100 ? List.of(tag, 0x81, length) : List.of(tag, 0x82, length >> 8, length);
        return Bytes.concat(Bytes.toArray(header), content);
    }
}
