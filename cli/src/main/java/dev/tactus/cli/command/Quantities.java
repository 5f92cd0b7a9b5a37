package dev.tactus.cli.command;

import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.internal.format.Times;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Durations, times and sizes as people write them. A unit is required, so that nobody has to guess it. */
public final class Quantities {
    private record Unit(String name, long factor) {}

    private static final Pattern QUANTITY = Pattern.compile("([0-9]{1,19}(?:\\.[0-9]{1,9})?)([A-Za-z]+)");
    private static final List<Unit> TIME = List.of(
            new Unit("d", Duration.ofDays(1).toNanos()),
            new Unit("h", Duration.ofHours(1).toNanos()),
            new Unit("m", Duration.ofMinutes(1).toNanos()),
            new Unit("s", 1_000_000_000),
            new Unit("ms", 1_000_000),
            new Unit("us", 1_000),
            new Unit("ns", 1));
    private static final List<Unit> SIZE =
            List.of(new Unit("GiB", 1 << 30), new Unit("MiB", 1 << 20), new Unit("KiB", 1 << 10), new Unit("B", 1));

    private Quantities() {}

    public static Duration duration(String text) {
        return Duration.ofNanos(parse(text, TIME, "a duration, such as 5s or 500ms"));
    }

    public static Instant time(String text) {
        try {
            return OffsetDateTime.parse(text).toInstant();
        } catch (DateTimeParseException invalid) {
            throw new IllegalArgumentException(
                    quote(text) + " is not a time with a zone, such as 2030-01-31T12:00:00Z", invalid);
        }
    }

    /** Writes a duration in the largest unit that holds it exactly. */
    public static String format(Duration duration) {
        long nanos = duration.toNanos();
        Unit unit = TIME.stream()
                .filter(candidate -> nanos % candidate.factor() == 0)
                .findFirst()
                .orElseThrow();
        return nanos == 0 ? "0s" : nanos / unit.factor() + unit.name();
    }

    public static String format(com.google.protobuf.Duration duration) {
        return format(Duration.ofNanos(Times.nanos(duration)));
    }

    private static long parse(String text, List<Unit> units, String expected) {
        Matcher quantity = QUANTITY.matcher(text);
        if (quantity.matches()) {
            for (Unit unit : units) {
                if (unit.name().equals(quantity.group(2))) {
                    BigDecimal amount = new BigDecimal(quantity.group(1)).multiply(BigDecimal.valueOf(unit.factor()));
                    if (amount.compareTo(BigDecimal.valueOf(Long.MAX_VALUE / 2)) > 0) {
                        throw new IllegalArgumentException(quote(text) + " is too large");
                    }
                    return amount.longValue();
                }
            }
        }
        throw new IllegalArgumentException(quote(text) + " is not " + expected + "; it needs one of the units "
                + String.join(", ", units.stream().map(Unit::name).toList()));
    }

    public static final class SizeConverter implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            try {
                return parse(text, SIZE, "a size, such as 64MiB or 512KiB");
            } catch (IllegalArgumentException invalid) {
                throw new TypeConversionException(invalid.getMessage());
            }
        }
    }
}
