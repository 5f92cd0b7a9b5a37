package dev.tactus.internal.format;

import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import io.grpc.Status.Code;

/** Builds failures, giving each reason its status code. */
public final class Failures {
    private static final int QUOTED_CHARACTERS = 80;

    private Failures() {}

    public static Failure of(Reason reason, String message) {
        return Failure.newBuilder()
                .setCode(code(reason).value())
                .setReason(reason)
                .setMessage(message)
                .build();
    }

    /** As in {@code CHECK_FAILED}. */
    public static String name(Reason reason) {
        return reason.name().substring("REASON_".length());
    }

    /** A user's text for use in a message: quoted, shortened, and with nothing that a terminal would obey. */
    public static String quote(String text) {
        StringBuilder quoted = new StringBuilder("\"");
        text.codePoints().limit(QUOTED_CHARACTERS).forEach(point -> {
            if (point == '"' || point == '\\') {
                quoted.append('\\').append((char) point);
            } else if (isInvisible(point)) {
                for (char unit : Character.toChars(point)) {
                    quoted.append(String.format("\\u%04x", (int) unit));
                }
            } else {
                quoted.appendCodePoint(point);
            }
        });
        boolean shortened = text.codePointCount(0, text.length()) > QUOTED_CHARACTERS;
        return quoted.append(shortened ? "\"..." : "\"").toString();
    }

    private static boolean isInvisible(int point) {
        return switch (Character.getType(point)) {
            case Character.CONTROL, Character.FORMAT, Character.SURROGATE -> true;
            case Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR -> true;
            default -> false;
        };
    }

    private static Code code(Reason reason) {
        return switch (reason) {
            case REASON_CONFLICT, REASON_FAILOVER, REASON_ORPHANED, REASON_LEASE_EXPIRED -> Code.ABORTED;
            case REASON_CHECK_FAILED,
                    REASON_BOUND_FAILED,
                    REASON_WRONG_TYPE,
                    REASON_OVERFLOW,
                    REASON_REQUEST_FENCED,
                    REASON_TRANSACTION_BUSY,
                    REASON_TOO_FEW_PARTICIPANTS,
                    REASON_ACCESS_UNDECLARED,
                    REASON_TASK_DOES_NOT_FIT,
                    REASON_ILLEGAL_READS,
                    REASON_ABORTED_BY_OPERATOR,
                    REASON_RESTORING,
                    REASON_SEGMENT_LOST,
                    REASON_RESTORE_REFUSED,
                    REASON_WRONG_CLUSTER,
                    REASON_HISTORY_LOST,
                    REASON_UPGRADE_INCOMPLETE,
                    REASON_NODE_IN_USE -> Code.FAILED_PRECONDITION;
            case REASON_DEADLINE_PASSED, REASON_BUDGET_OVERRUN -> Code.DEADLINE_EXCEEDED;
            case REASON_MALFORMED, REASON_LIMIT_EXCEEDED, REASON_REQUEST_ID_REUSED -> Code.INVALID_ARGUMENT;
            case REASON_SPACE_UNKNOWN, REASON_TRANSACTION_UNKNOWN, REASON_TASK_UNKNOWN, REASON_NODE_UNKNOWN ->
                Code.NOT_FOUND;
            case REASON_SPACE_EXISTS, REASON_TASK_EXISTS -> Code.ALREADY_EXISTS;
            case REASON_OVERLOADED, REASON_STORAGE_FULL -> Code.RESOURCE_EXHAUSTED;
            case REASON_NO_LEADER, REASON_OUTCOME_UNKNOWN, REASON_TOO_STALE, REASON_NO_REPLICA -> Code.UNAVAILABLE;
            case REASON_NOT_RETAINED -> Code.OUT_OF_RANGE;
            case REASON_TOKEN_MISSING, REASON_TOKEN_INVALID, REASON_TLS_MISMATCH -> Code.UNAUTHENTICATED;
            case REASON_RIGHT_MISSING, REASON_NODES_ONLY -> Code.PERMISSION_DENIED;
            case REASON_UNSPECIFIED, UNRECOGNIZED -> Code.UNKNOWN;
        };
    }
}
