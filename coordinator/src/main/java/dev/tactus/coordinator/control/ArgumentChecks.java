package dev.tactus.coordinator.control;

import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import java.util.regex.Pattern;

/** Checks of the names and durations in administrative requests. */
final class ArgumentChecks {
    private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");

    private ArgumentChecks() {}

    /** @param kind what is being named, such as "space" */
    static void checkName(String kind, String name) throws Refusal {
        if (!NAME.matcher(name).matches()) {
            throw Refusal.malformed("the " + kind + " name " + Failures.quote(name)
                    + " must be 1 to 64 ASCII letters, digits, '.', '_' or '-', starting with a letter or digit");
        }
    }

    /** @param rule the error message for a duration that is out of range */
    static void checkDuration(com.google.protobuf.Duration duration, long least, long most, String rule)
            throws Refusal {
        RequestCheck.known(duration);
        if (Times.nanos(duration) < least || Times.nanos(duration) > most) {
            throw Refusal.malformed(rule);
        }
    }
}
