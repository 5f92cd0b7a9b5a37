package dev.tactus.coordinator.rights;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.UpdateSpaceRequest;
import java.util.List;

/** The right that each call to the leader requires of its caller. */
public final class CallAuthorization {
    private CallAuthorization() {}

    /** A call that is not named here needs admin on all spaces. */
    public static void check(Call call) throws Refusal {
        Rights rights = Rights.of(call);
        switch (call.getRequestCase()) {
            // The right depends on the transaction, outcome or task named, so it is checked where that is found.
            case RUN, GET_OUTCOME, RENEW, REMOVE_TASK -> {}
            // Any token may ask, and is shown its own spaces.
            case GET_STATUS -> {}
            case LIST_TASKS -> {
                if (!call.getListTasks().getSpace().isEmpty()) {
                    rights.require(RequiredRight.read(call.getListTasks().getSpace()));
                }
            }
            case CREATE_SPACE -> {
                CreateSpaceRequest create = call.getCreateSpace();
                administer(rights, create.getName(), create.getReadsList());
            }
            case UPDATE_SPACE -> {
                UpdateSpaceRequest update = call.getUpdateSpace();
                administer(rights, update.getName(), update.getReadsList());
            }
            case ADMIT_TASK ->
                rights.require(RequiredRight.admin(call.getAdmitTask().getSpace()));
            default -> rights.require(RequiredRight.ADMIN_OF_ALL);
        }
    }

    /** Reading another space needs admin on it too: it may join a hierarchy, and must keep versions for its reader. */
    private static void administer(Rights rights, String space, List<String> reads) throws Refusal {
        rights.require(RequiredRight.admin(space));
        for (String other : reads) {
            rights.require(RequiredRight.admin(other));
        }
    }
}
