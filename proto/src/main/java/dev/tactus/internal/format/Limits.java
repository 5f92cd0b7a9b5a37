package dev.tactus.internal.format;

import java.time.Duration;

/** The limits of the public API, shared by the server that enforces them and the SDK that checks early. */
public final class Limits {
    public static final int KEY_BYTES = 4 << 10;
    public static final int VALUE_BYTES = 1 << 20;
    public static final int REQUEST_ID_BYTES = 256;
    public static final int CLIENT_ID_BYTES = 64;

    /** For a transaction's writes, and separately for an update transaction's reads. */
    public static final int TRANSACTION_KEYS = 100_000;

    /** For the keys and values that a transaction writes, and separately for the keys that it reads. */
    public static final int TRANSACTION_BYTES = 8 << 20;

    /** How many levels of children a root may have below it. */
    public static final int DEPTH = 30;

    public static final int CHILDREN = 10_000;
    /** For what the commit of a hard run logs, so that its time in the log has a bound. */
    public static final int RUN_BYTES = 64 << 10;

    public static final int REQUEST_BYTES = 16 << 20;
    public static final int RESULT_BYTES = 8 << 20;

    /** For one message of a stream, in either direction. */
    public static final int MESSAGE_BYTES = 17 << 20;

    public static final int DEFAULT_SCAN_ENTRIES = 1_000;
    public static final int SCAN_ENTRIES = 10_000;
    public static final int DEFAULT_HISTORY_VERSIONS = 100;
    public static final int HISTORY_VERSIONS = 1_000;

    public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(10);
    public static final Duration UPDATE_TIMEOUT = Duration.ofMinutes(10);
    public static final Duration READ_ONLY_TIMEOUT = Duration.ofHours(1);

    public static final Duration SHORTEST_LEASE = Duration.ofMillis(100);
    public static final Duration LONGEST_LEASE = Duration.ofHours(1);

    /** How many transactions one call may renew. */
    public static final int RENEWALS = 20_000;

    private Limits() {}
}
