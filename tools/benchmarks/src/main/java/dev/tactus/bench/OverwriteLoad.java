package dev.tactus.bench;

import dev.tactus.Scan;
import dev.tactus.Space;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/**
 * Overwrites the same keys in turn, with bytes that do not compress. It deletes nothing, since its cluster is
 * temporary.
 */
final class OverwriteLoad {
    private static final int KEYS = 10_000;
    private static final int KEYS_PER_TRANSACTION = 10;
    private static final int VALUE_BYTES = 1 << 10;

    private final Space space;
    private final AtomicLong next = new AtomicLong();

    OverwriteLoad(Space space) {
        this.space = space;
    }

    void open() {
        for (int written = 0; written < KEYS; written += KEYS / 10) {
            write(KEYS / 10);
        }
    }

    boolean overwrite() {
        write(KEYS_PER_TRANSACTION);
        return true;
    }

    /** How many bytes of values it has written. */
    long bytes() {
        return next.get() * VALUE_BYTES;
    }

    ResultCheck check() {
        return ResultCheck.of("keys", KEYS, space.cursor(Scan.all()).stream().count());
    }

    private void write(int count) {
        long first = next.getAndAdd(count);
        space.update(tx -> IntStream.range(0, count).forEach(offset -> {
            byte[] value = new byte[VALUE_BYTES];
            ThreadLocalRandom.current().nextBytes(value);
            tx.put("key/" + (first + offset) % KEYS, value);
        }));
    }
}
