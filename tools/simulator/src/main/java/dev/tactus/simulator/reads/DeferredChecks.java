package dev.tactus.simulator.reads;

import com.google.common.base.Ascii;
import dev.tactus.internal.format.Times;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * Checks of readers' answers against the log. They run only at the end, because a commit that wrongly lands below a
 * snapshot does so after the snapshot was read.
 */
final class DeferredChecks {
    private static final int SHOWN_CHARACTERS = 600;

    private final LogOracle oracle;
    private final List<Runnable> pending = new ArrayList<>();
    private final List<String> problems = new ArrayList<>();

    DeferredChecks(LogOracle oracle) {
        this.oracle = oracle;
    }

    static long nanos(Instant time) {
        return Times.nanos(Times.timestamp(time));
    }

    static Instant instant(long nanos) {
        return Times.instant(Times.timestamp(nanos));
    }

    int count() {
        return pending.size();
    }

    void atEnd(Runnable check) {
        pending.add(check);
    }

    void expectEqual(String what, Object seen, Supplier<?> logged) {
        atEnd(() -> {
            Object expected = logged.get();
            require(
                    expected.equals(seen),
                    () -> what + " gave " + shown(seen) + ", but the log has " + shown(expected));
        });
    }

    void require(boolean condition, Supplier<String> otherwise) {
        if (!condition) {
            problems.add(otherwise.get());
        }
    }

    /** Checks a reader's "not retained" error: the versions at this time must be below the space's retention. */
    void expectNotRetained(String what, SpaceHistory space, long time) {
        oracle.catchUp();
        require(time < space.retainedFrom(), () -> what + " missed versions at " + time + " that are still retained");
    }

    List<String> runAll() {
        oracle.catchUp();
        pending.forEach(Runnable::run);
        return problems;
    }

    private static String shown(Object value) {
        return Ascii.truncate(value.toString(), SHOWN_CHARACTERS, "");
    }
}
