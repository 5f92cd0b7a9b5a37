package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.random.RandomGenerator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The handles by which callers name open transactions, in one term. A handle consists of the Raft group, the term, a
 * mark if the transaction is hard, a letter for its kind, and 128 random bits.
 */
public final class HandleTable {
    /** No handle has more characters. */
    public static final int LONGEST = 64;

    private static final String GROUP = "g1";
    private static final char ROOT = 'r';
    private static final char CHILD = 'c';
    private static final char SHARED = 's';
    private static final Pattern FORM = Pattern.compile(GROUP + "\\.([0-9]{1,18})\\.h?[rcs][A-Za-z0-9_-]{22}");
    private static final int SECRET_CHARACTERS = 22;
    private static final int SECRET_BYTES = 16;
    private static final int SECRETS_PER_DRAW = 64;
    private static final int REMEMBERED_FAILURES = 20_000;

    /** A transaction that can be given children. */
    public record Parent(RootTransaction transaction, TransactionNode node) {}

    private record Failed(Failure failure, RequiredRight required) {}

    private final long term;
    private final RandomGenerator random;
    private final Map<String, TransactionSession> sessions = new HashMap<>();
    private final Map<String, Parent> shared = new HashMap<>();
    private final Map<TransactionNode, String> sharedAs = new HashMap<>();
    private final Map<String, Failed> failed = new LinkedHashMap<>();
    private final byte[] secrets = new byte[SECRET_BYTES * SECRETS_PER_DRAW];
    private int secretsUsed = SECRETS_PER_DRAW;

    HandleTable(long term, RandomGenerator random) {
        this.term = term;
        this.random = random;
    }

    /** Whether a handle, live or not, has the form of a child's. */
    public static boolean isChild(String handle) {
        return handle.length() > SECRET_CHARACTERS && handle.charAt(handle.length() - SECRET_CHARACTERS - 1) == CHILD;
    }

    /** The session's handle, made when it is first needed. */
    public String of(TransactionSession session) {
        if (session.handle.isEmpty()) {
            session.handle =
                    issue(session.transaction, session.isRoot() ? ROOT : CHILD, session.base, sessions, session);
        }
        return session.handle;
    }

    /** A handle that can only begin children of a transaction. */
    public String share(RootTransaction transaction, TransactionNode node) {
        return sharedAs.computeIfAbsent(node, first -> {
            node.atEnd(() -> sharedAs.remove(node));
            return issue(transaction, SHARED, node, shared, new Parent(transaction, node));
        });
    }

    /** How many entries its tables have for open transactions. */
    int size() {
        return sessions.size() + shared.size() + sharedAs.size();
    }

    public @Nullable TransactionSession session(String handle) {
        return sessions.get(handle);
    }

    public @Nullable Parent parent(String handle) {
        TransactionSession session = sessions.get(handle);
        return session == null ? shared.get(handle) : new Parent(session.transaction, session.base);
    }

    /** What a token must allow to use a handle, or to hear why it failed. Null if nothing is known of it. */
    public @Nullable RequiredRight requiredRight(String handle) {
        Parent open = parent(handle);
        if (open != null) {
            return open.transaction().requiredRight();
        }
        Failed ended = failed.get(handle);
        return ended == null ? null : ended.required();
    }

    /** Why a handle cannot be used. */
    public Failure explain(String handle) {
        Failed ended = failed.get(handle);
        if (ended != null) {
            return ended.failure();
        }
        if (shared.containsKey(handle)) {
            return Failures.of(
                    Reason.REASON_MALFORMED, "this handle came from a share step, and can only be given as parent");
        }
        Matcher form = FORM.matcher(handle);
        if (form.matches() && Long.parseLong(form.group(1)) < term) {
            return Failures.of(
                    Reason.REASON_FAILOVER,
                    "the leader has changed, which aborted the transaction if it was still open; run it again, under the"
                            + " same request_id if its commit was already sent");
        }
        return Failures.of(
                Reason.REASON_TRANSACTION_UNKNOWN,
                "no open transaction has the handle " + Failures.quote(handle)
                        + "; it has ended, or never began. Only a request_id can tell whether it committed");
    }

    private <T> String issue(
            RootTransaction transaction, char kind, TransactionNode node, Map<String, T> table, T value) {
        String handle =
                GROUP + "." + term + (transaction.lane() == Lane.HARD ? Lane.HARD_HANDLE_MARK : ".") + kind + secret();
        table.put(handle, value);
        node.atEnd(() -> {
            table.remove(handle);
            remember(handle, node.failure(), transaction);
        });
        return handle;
    }

    /**
     * Keeps the failure for later requests. Not OVERLOADED: a caller repeats its request after that, and must learn
     * that the handle is gone.
     */
    private void remember(String handle, @Nullable Failure failure, RootTransaction transaction) {
        if (failure != null && failure.getReason() != Reason.REASON_OVERLOADED) {
            // After NO_REPLICA a caller repeats the request, but here the whole transaction must run again.
            Failure told = failure.getReason() == Reason.REASON_NO_REPLICA
                    ? Failures.of(Reason.REASON_FAILOVER, failure.getMessage())
                    : failure;
            failed.put(handle, new Failed(told, transaction.requiredRight()));
            if (failed.size() > REMEMBERED_FAILURES) {
                failed.remove(failed.keySet().iterator().next());
            }
        }
    }

    /** A secure generator costs much the same for one secret as for many. */
    private String secret() {
        if (secretsUsed == SECRETS_PER_DRAW) {
            random.nextBytes(secrets);
            secretsUsed = 0;
        }
        int from = SECRET_BYTES * secretsUsed++;
        return Base64.getUrlEncoder()
                .withoutPadding()
                .encodeToString(Arrays.copyOfRange(secrets, from, from + SECRET_BYTES));
    }
}
