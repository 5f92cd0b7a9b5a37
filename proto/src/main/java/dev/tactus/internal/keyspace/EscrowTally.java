package dev.tactus.internal.keyspace;

import dev.tactus.internal.v1.Escrow;
import dev.tactus.v1.Value;
import org.jspecify.annotations.Nullable;

/**
 * What a set of adds could do to a counter, in any order and whichever of them commit.
 *
 * @param down the sum of the negative deltas
 * @param up the sum of the positive ones
 * @param floor the highest lower bound that any of them has
 */
public record EscrowTally(long down, long up, long floor) {
    public static final EscrowTally NONE = new EscrowTally(0, 0, Long.MIN_VALUE);

    /** Stands for sums that do not fit in a long. It fits no counter. */
    private static final EscrowTally TOO_LARGE = new EscrowTally(Long.MIN_VALUE, Long.MAX_VALUE, Long.MAX_VALUE);

    public static EscrowTally of(Escrow escrow) {
        return new EscrowTally(escrow.getDown(), escrow.getUp(), escrow.getFloor());
    }

    public Escrow escrow(ByteKey key) {
        return Escrow.newBuilder()
                .setKey(key.bytes())
                .setDown(down)
                .setUp(up)
                .setFloor(floor)
                .build();
    }

    public EscrowTally plus(EscrowTally other) {
        try {
            return new EscrowTally(
                    Math.addExact(down, other.down), Math.addExact(up, other.up), Math.max(floor, other.floor));
        } catch (ArithmeticException overflow) {
            return TOO_LARGE;
        }
    }

    /** The tally that covers both, for two that count the same adds. */
    public EscrowTally max(EscrowTally other) {
        return new EscrowTally(Math.min(down, other.down), Math.max(up, other.up), Math.max(floor, other.floor));
    }

    /** The same deltas without their bound, which does not constrain adds that come after them. */
    public EscrowTally unbounded() {
        return new EscrowTally(down, up, Long.MIN_VALUE);
    }

    /** Whether every add is sure to succeed on a counter that starts with this value. Null means that it is absent. */
    public boolean fits(@Nullable Value value) {
        return value == null ? fits(0) : value.hasNumber() && fits(value.getNumber());
    }

    public boolean fits(long start) {
        try {
            return Math.addExact(start, down) >= floor && Math.addExact(start, up) >= floor;
        } catch (ArithmeticException overflow) {
            return false;
        }
    }
}
