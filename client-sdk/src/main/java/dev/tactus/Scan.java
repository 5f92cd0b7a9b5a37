package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Limits;

/** Which keys to read, in the order of their UTF-8 bytes. Immutable. */
public final class Scan {
    final dev.tactus.v1.Scan wire;

    private Scan(dev.tactus.v1.Scan.Builder wire) {
        this.wire = wire.build();
    }

    /** Every key of the space. */
    public static Scan all() {
        return prefix("");
    }

    /** The keys that start with this; every key if it is empty. */
    public static Scan prefix(String prefix) {
        return new Scan(dev.tactus.v1.Scan.newBuilder().setPrefix(Utf8.prefix(prefix)));
    }

    /** The keys from {@code start} up to, but without, {@code end}. An empty string sets no bound. */
    public static Scan range(String start, String end) {
        return new Scan(dev.tactus.v1.Scan.newBuilder()
                .setStart(Utf8.check("start", start, Limits.KEY_BYTES))
                .setEnd(Utf8.check("end", end, Limits.KEY_BYTES)));
    }

    /** The most entries on a page: 1,000 by default, and at most 10,000. A page also ends after about 1 MiB. */
    public Scan limit(int entries) {
        if (entries < 1 || entries > Limits.SCAN_ENTRIES) {
            throw new IllegalArgumentException(
                    "a scan's limit must be from 1 to " + Limits.SCAN_ENTRIES + ", not " + entries);
        }
        return new Scan(wire.toBuilder().setLimit(entries));
    }

    /** Goes from the highest key down. */
    public Scan reverse() {
        return new Scan(wire.toBuilder().setReverse(true));
    }

    /** Starts just past this key, in the scan's direction. */
    public Scan after(String key) {
        return new Scan(wire.toBuilder().setAfter(Utf8.key(key)));
    }
}
