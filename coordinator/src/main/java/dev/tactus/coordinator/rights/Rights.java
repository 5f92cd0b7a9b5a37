package dev.tactus.coordinator.rights;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Grant;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What one caller may do.
 *
 * @param grant null for a node's own calls and without security, when all is allowed
 */
public record Rights(@Nullable Grant grant) {
    public static final String EVERY_SPACE = "*";
    public static final Rights UNCHECKED = new Rights(null);

    public static Rights of(Call call) {
        return call.hasGrant() ? new Rights(call.getGrant()) : UNCHECKED;
    }

    public boolean unchecked() {
        return grant == null;
    }

    public boolean allows(RequiredRight required) {
        return grant == null
                || covers(grant.getAdminList(), required)
                || (required.right() != Right.ADMIN && covers(grant.getWriteList(), required))
                || (required.right() == Right.READ && covers(grant.getReadList(), required));
    }

    public void require(RequiredRight required) throws Refusal {
        if (!allows(required)) {
            throw new Refusal(denial(required));
        }
    }

    public void requireWriteOnSomeSpace() throws Refusal {
        if (grant != null && grant.getWriteCount() + grant.getAdminCount() == 0) {
            throw new Refusal(denial(Right.WRITE, "any space"));
        }
    }

    /** The error for a caller that lacks a right. */
    public Failure denial(RequiredRight required) {
        return denial(
                required.right(),
                required.space().equals(EVERY_SPACE) ? "all spaces" : "space " + Failures.quote(required.space()));
    }

    /** Adds this caller's grant to a call, for the leader to check. */
    public Call attachTo(Call call) {
        return grant == null ? call : call.toBuilder().setGrant(grant).build();
    }

    private Failure denial(Right right, String where) {
        return Failures.of(
                Reason.REASON_RIGHT_MISSING,
                "token " + Failures.quote(grant == null ? "" : grant.getName()) + " lacks the " + right.word()
                        + " right on " + where);
    }

    private static boolean covers(List<String> spaces, RequiredRight required) {
        return spaces.contains(required.space()) || spaces.contains(EVERY_SPACE);
    }
}
