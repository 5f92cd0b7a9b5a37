package dev.tactus.concurrency.tree;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;

/** How much one tree has read and written, checked against the limits of a transaction. */
public final class TransactionSize {
    /** Roughly the heap that a key takes in a tree, beyond its bytes. */
    private static final int KEY_BYTES = 200;

    long writes;
    long writeBytes;
    long reads;
    long readBytes;
    int children;

    public boolean hasWrites() {
        return writes > 0;
    }

    public long heapBytes() {
        return writeBytes + readBytes + KEY_BYTES * (writes + reads);
    }

    /** Counts a key that the root keeps track of until it ends, as a read. */
    public void track(ByteKey key) throws Refusal {
        checkReads(1, key.size());
        reads++;
        readBytes += key.size();
    }

    void checkWrites() throws Refusal {
        if (writes > Limits.TRANSACTION_KEYS || writeBytes > Limits.TRANSACTION_BYTES) {
            throw Refusal.overLimit(
                    "a transaction may write at most " + Limits.TRANSACTION_KEYS + " keys or 8 MiB; split it");
        }
    }

    /** Called before a read is noted, since a child that fails leaves its reads behind. */
    void checkReads(long more, long moreBytes) throws Refusal {
        if (reads + more > Limits.TRANSACTION_KEYS || readBytes + moreBytes > Limits.TRANSACTION_BYTES) {
            throw Refusal.overLimit("an update transaction may read at most " + Limits.TRANSACTION_KEYS
                    + " keys, or 8 MiB of keys; split it, or make it read-only");
        }
    }
}
