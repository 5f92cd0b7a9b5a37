package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.access.Reservation;
import dev.tactus.coordinator.access.RetryState;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The {@code retry} tokens of failures. A token carries a root's age to its next attempt and, after two lost conflicts,
 * a reservation of the keys that it used. A forged token gains no more than a high priority would.
 */
final class RetryTokens {
    private static final int LOSSES_BEFORE_RESERVING = 2;
    private static final long KEPT_BYTES = 32 << 20;
    private static final Pattern TOKEN =
            Pattern.compile("([0-9]{1,18}\\.[0-9]{1,18})\\.([0-9a-f]{1,16})\\.([0-9]{1,9})");

    private final long term;

    /** The oldest first. Each is given out once, so that two attempts never share the names of their items. */
    private final Map<String, Reservation> reservations = new LinkedHashMap<>();

    private long bytes;

    RetryTokens(long term) {
        this.term = term;
    }

    /** Call it before the transaction's tree ends. */
    String issue(RootTransaction transaction, boolean lostConflict) {
        String name = term + "." + transaction.number();
        int losses = Math.min(transaction.retryState.losses() + (lostConflict ? 1 : 0), LOSSES_BEFORE_RESERVING);
        Reservation reservation = losses == LOSSES_BEFORE_RESERVING
                ? transaction.claims.nextReservation(transaction.counters.keys())
                : null;
        if (reservation != null && reservation.size() > 0) {
            reservations.put(name, reservation);
            bytes += reservation.bytes();
            while (bytes > KEPT_BYTES) {
                take(reservations.keySet().iterator().next());
            }
        }
        return name + "." + Long.toHexString(transaction.retryState.firstBegan()) + "." + losses;
    }

    /** An empty token is that of a first attempt. */
    RetryState redeem(String token, TransactionOptions options) throws Refusal {
        if (token.isEmpty()) {
            return RetryState.first(options);
        }
        Matcher parts = TOKEN.matcher(token);
        if (!parts.matches()) {
            throw Refusal.malformed(
                    "retry is " + Failures.quote(token) + ", which no failure gave; pass it on unchanged");
        }
        Reservation reservation = take(parts.group(1));
        boolean applies =
                reservation != null && reservation.space() == options.space().getId() && !options.readOnly();
        return new RetryState(
                Math.min(options.arrival(), Long.parseUnsignedLong(parts.group(2), 16)),
                Integer.parseInt(parts.group(3)),
                applies ? reservation : null);
    }

    private @Nullable Reservation take(String name) {
        Reservation reservation = reservations.remove(name);
        bytes -= reservation == null ? 0 : reservation.bytes();
        return reservation;
    }
}
