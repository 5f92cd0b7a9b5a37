package dev.tactus.internal.cluster;

import com.google.protobuf.ByteString;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.SpanPage;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** Reduces a page of a scan to a hash, by which replicas are compared. Nodes of different releases must agree on it. */
public final class SpanDigest {
    private SpanDigest() {}

    /** The page with a count and a digest in place of its entries. A page that has a digest is returned as it is. */
    public static SpanPage of(SpanPage page) {
        if (!page.getDigest().isEmpty()) {
            return page;
        }
        MessageDigest hash = sha256();
        for (KeyValue entry : page.getEntriesList()) {
            byte[] bytes = entry.toByteArray();
            hash.update(ByteBuffer.allocate(Integer.BYTES).putInt(bytes.length).array());
            hash.update(bytes);
        }
        return page.toBuilder()
                .clearEntries()
                .setCount(page.getEntriesCount())
                .setDigest(ByteString.copyFrom(hash.digest()))
                .build();
    }

    private static MessageDigest sha256() {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every Java platform has SHA-256", e);
        }
    }
}
