package dev.tactus.coordinator.request;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.step.AccessSummary;
import dev.tactus.coordinator.transaction.HandleTable;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The result of checking that a caller's token allows a request.
 *
 * @param spaces those whose data the reply may reveal; empty without security
 * @param onlyReads the token cannot write the transaction's space, so it must not use up a request id of those who can
 */
record RequestAuthorization(Rights rights, Set<String> spaces, boolean onlyReads) {
    private static final RequestAuthorization UNCHECKED = new RequestAuthorization(Rights.UNCHECKED, Set.of(), false);

    static RequestAuthorization of(RunRequest request, Rights rights, Catalog catalog, HandleTable handles)
            throws Refusal {
        if (rights.unchecked()) {
            return UNCHECKED;
        }
        String handle = request.getParent().isEmpty() ? request.getTransaction() : request.getParent();
        RequiredRight own = handle.isEmpty() ? toBegin(request, catalog) : handles.requiredRight(handle);
        Set<String> spaces = new LinkedHashSet<>();
        // The handle is unknown, so no step will run.
        if (own == null) {
            return new RequestAuthorization(rights, spaces, false);
        }
        rights.require(own);
        spaces.add(own.space());
        for (String other : AccessSummary.of(request).namedSpaces()) {
            rights.require(RequiredRight.read(other));
            // A space that does not exist fails the request, and its name could be of any length.
            if (catalog.space(other) != null) {
                spaces.add(other);
            }
        }
        return new RequestAuthorization(rights, spaces, !rights.allows(RequiredRight.write(own.space())));
    }

    /** Refuses a caller who may not see the stored answer of an earlier copy, if there is one. */
    static void checkReplay(@Nullable Outcome first, Rights rights) throws Refusal {
        if (first == null) {
            return;
        }
        boolean tells = first.hasResponse()
                || (first.hasFailure() && first.getFailure().getReason() != Reason.REASON_REQUEST_FENCED);
        // An answer that was logged without security may reveal data of any space.
        for (String space :
                tells && first.getSpacesCount() == 0 ? List.of(Rights.EVERY_SPACE) : first.getSpacesList()) {
            rights.require(RequiredRight.read(space));
        }
    }

    /** Adds to an id the spaces on which {@link #checkReplay} will require rights of later copies. */
    Outcome label(Outcome id) {
        return spaces.isEmpty() ? id : id.toBuilder().addAllSpaces(spaces).build();
    }

    private static RequiredRight toBegin(RunRequest request, Catalog catalog) throws Refusal {
        if (!request.getTask().isEmpty()) {
            return RequiredRight.write(catalog.requireTask(request.getTask()).getSpace());
        }
        String space = Catalog.spaceName(request.getSpace());
        // An update that stays open can block others, whatever its steps are.
        boolean updates = !request.hasReadOnly()
                && (request.getKeepOpen() || AccessSummary.of(request).claimsKeys());
        return updates ? RequiredRight.write(space) : RequiredRight.read(space);
    }
}
