package dev.tactus;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.internal.transaction.JoinTarget;
import dev.tactus.internal.transaction.KnownAborts;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Lets another process run children of an open transaction, though not commit or abort it. Whoever has the handle can
 * read and write in the transaction, so treat its {@linkplain #encode string form} as a secret. Immutable.
 */
public final class TransactionHandle {
    private static final String VERSION = "tx1";
    private static final int DIGEST_DIGITS = 16;
    private static final Pattern FORM = Pattern.compile(
            VERSION
                    + "\\.(?<depth>[0-9]{1,2})\\.(?<mode>[ru])\\.(?<millis>[0-9]{1,7})\\.(?<lineage>(?:[0-9a-f]{16}){1,32})"
                    + "\\.(?:(?<origin>[0-9a-f]{16})(?<time>[0-9a-f]{16})(?<id>t[0-9]{1,19}))?\\.(?<secret>[A-Za-z0-9_-]{2,512})\\.");

    final JoinTarget target;

    TransactionHandle(JoinTarget target) {
        this.target = target;
    }

    /**
     * Reads what {@link #encode} wrote. Whether the transaction is open shows when a child joins it.
     *
     * @throws IllegalArgumentException if the text is not a handle; the message does not repeat it
     */
    public static TransactionHandle parse(String text) {
        if (!text.startsWith(VERSION + ".")) {
            throw new IllegalArgumentException("this is not a transaction handle: one starts with \"" + VERSION
                    + ".\", and comes from TransactionHandle.encode()");
        }
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()
                || Integer.parseInt(parts.group("depth")) > Limits.DEPTH
                || parts.group("secret").length() % 4 == 1) {
            throw new IllegalArgumentException("this transaction handle has been cut short or altered");
        }
        String digests = parts.group("lineage");
        List<Long> lineage = new ArrayList<>();
        for (int from = 0; from < digests.length(); from += DIGEST_DIGITS) {
            lineage.add(HexFormat.fromHexDigitsToLong(digests, from, from + DIGEST_DIGITS));
        }
        TransactionTrace.Mark mark = parts.group("id") == null
                ? null
                : new TransactionTrace.Mark(
                        HexFormat.fromHexDigitsToLong(parts.group("origin")),
                        parts.group("id"),
                        HexFormat.fromHexDigitsToLong(parts.group("time")));
        return new TransactionHandle(new JoinTarget(
                new String(Base64.getUrlDecoder().decode(parts.group("secret")), UTF_8),
                Integer.parseInt(parts.group("depth")),
                parts.group("mode").equals("r"),
                Duration.ofMillis(Long.parseLong(parts.group("millis"))),
                lineage,
                mark));
    }

    /** The handle as ASCII letters, digits, '.', '-' and '_', which an HTTP header or a URL can carry as they are. */
    public String encode() {
        HexFormat hex = HexFormat.of();
        TransactionTrace.Mark mark = target.mark();
        String lineage = target.lineage().stream().map(hex::toHexDigits).collect(Collectors.joining());
        String traced = mark == null ? "" : hex.toHexDigits(mark.origin()) + hex.toHexDigits(mark.time()) + mark.id();
        byte[] secret = target.secret().getBytes(UTF_8);
        String base64 = Base64.getUrlEncoder().withoutPadding().encodeToString(secret);
        String mode = target.readOnly() ? "r" : "u";
        String millis = Long.toString(target.remaining().toMillis());
        return String.join(".", VERSION, Integer.toString(target.depth()), mode, millis, lineage, traced, base64, "");
    }

    /** Whether only {@code joinRead} can join it. */
    public boolean isReadOnly() {
        return target.readOnly();
    }

    /** Names the transaction for logs, without its secret. */
    @Override
    public String toString() {
        return "TransactionHandle[" + HexFormat.of().toHexDigits(KnownAborts.digest(target.secret())) + "]";
    }

    TransactionHandle within(Duration limit) {
        return limit.compareTo(target.remaining()) < 0 ? new TransactionHandle(target.withRemaining(limit)) : this;
    }
}
