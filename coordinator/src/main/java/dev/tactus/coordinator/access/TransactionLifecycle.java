package dev.tactus.coordinator.access;

import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Owns all that one root holds outside its tree. Each resource is acquired through this class, together with what
 * releases it. That runs exactly once however the root ends, and nothing can be acquired after the end.
 *
 * <p>A root ends in two steps. It is <i>decided</i> when it aborts or takes its stamp. It is <i>released</i> at the same
 * moment if it logs nothing, and otherwise when its commit is delivered.
 */
public final class TransactionLifecycle {
    /** How long a resource is held. */
    public enum Until {
        DECIDED,
        RELEASED
    }

    /**
     * How a root ended.
     *
     * @param point zero if it logged no commit
     * @param reason why the system aborted it, if it did
     */
    public record End(boolean committed, long point, Reason reason) {
        public static End commit(long point) {
            return new End(true, point, Reason.REASON_UNSPECIFIED);
        }

        public static End abort(Reason reason) {
            return new End(false, 0, reason);
        }
    }

    private final List<Runnable> untilDecided = new ArrayList<>(4);
    private final List<Runnable> untilReleased = new ArrayList<>(4);
    private boolean decided;
    private @Nullable End end;

    /**
     * Acquires a resource, unless the root has been decided.
     *
     * @param acquisition takes the resource and returns what releases it. It must not end the root.
     * @return what releases the resource early, and does nothing if it is not held
     */
    public Runnable acquire(Until until, Supplier<Runnable> acquisition) {
        if (decided) {
            return () -> {};
        }
        Runnable release = acquisition.get();
        if (decided) {
            throw new IllegalStateException("a transaction ended while it was acquiring a resource");
        }
        List<Runnable> held = until == Until.DECIDED ? untilDecided : untilReleased;
        held.add(release);
        return () -> {
            if (held.remove(release)) {
                release.run();
            }
        };
    }

    public boolean decided() {
        return decided;
    }

    /** Only for what runs at the release. */
    public End end() {
        return Objects.requireNonNull(end);
    }

    /** Releases what is held until the decision. Returns false if the root had been decided already. */
    public boolean decide() {
        boolean first = !decided;
        decided = true;
        releaseAll(untilDecided);
        return first;
    }

    /** Releases all the rest. */
    public void release(End how) {
        if (!decided || end != null) {
            throw new IllegalStateException("a transaction must be released once, after it is decided");
        }
        end = how;
        releaseAll(untilReleased);
    }

    private static void releaseAll(List<Runnable> held) {
        while (!held.isEmpty()) {
            held.remove(held.size() - 1).run();
        }
    }
}
