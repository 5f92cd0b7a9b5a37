package dev.tactus.coordinator.rights;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.ListTasksResponse;
import dev.tactus.v1.Space;
import dev.tactus.v1.TaskStatus;
import java.util.List;
import java.util.function.Predicate;

/** What each call to the leader needs of its caller, and how much of a listing that caller sees. */
public final class CallAuthorization {
    private CallAuthorization() {}

    /** A call that is not named here needs admin on all spaces. */
    public static void check(Call call) throws Refusal {
        Rights rights = Rights.of(call);
        switch (call.getRequestCase()) {
            // The need of these hangs on the transaction, outcome or task that they name, and is checked where that is
            // found.
            case RUN, GET_OUTCOME, RENEW, REMOVE_TASK -> {}
            // Any token may ask, and is shown its own spaces.
            case GET_STATUS -> {}
            case LIST_TASKS -> {
                if (!call.getListTasks().getSpace().isEmpty()) {
                    rights.require(RequiredRight.read(call.getListTasks().getSpace()));
                }
            }
            case CREATE_SPACE ->
                administer(
                        rights,
                        call.getCreateSpace().getName(),
                        call.getCreateSpace().getReadsList());
            case UPDATE_SPACE ->
                administer(
                        rights,
                        call.getUpdateSpace().getName(),
                        call.getUpdateSpace().getReadsList());
            case ADMIT_TASK ->
                rights.require(RequiredRight.admin(call.getAdmitTask().getSpace()));
            default -> rights.require(RequiredRight.ADMIN_OF_ALL);
        }
    }

    public static GetStatusResponse visible(GetStatusResponse status, Rights rights) {
        Predicate<String> readable = space -> rights.allows(RequiredRight.read(space));
        if (readable.test(Rights.EVERY_SPACE)) {
            return status;
        }
        GetStatusResponse.Builder shown =
                status.toBuilder().clearSpaces().clearSegments().clearCounters();
        for (Space space : status.getSpacesList()) {
            if (readable.test(space.getName())) {
                shown.addSpaces(space.toBuilder()
                        .clearReads()
                        .addAllReads(
                                space.getReadsList().stream().filter(readable).toList()));
            }
        }
        status.getSegmentsList().stream()
                .filter(segment -> readable.test(segment.getSpace()))
                .forEach(shown::addSegments);
        status.getCountersList().stream()
                .filter(counters -> readable.test(counters.getSpace()))
                .forEach(shown::addCounters);
        return shown.build();
    }

    public static ListTasksResponse visible(List<TaskStatus> tasks, Rights rights) {
        return ListTasksResponse.newBuilder()
                .addAllTasks(tasks.stream()
                        .filter(task ->
                                rights.allows(RequiredRight.read(task.getTask().getSpace())))
                        .toList())
                .build();
    }

    /** To read another space changes that one too: it may join a hierarchy, and must keep versions for its reader. */
    private static void administer(Rights rights, String space, List<String> reads) throws Refusal {
        rights.require(RequiredRight.admin(space));
        for (String other : reads) {
            rights.require(RequiredRight.admin(other));
        }
    }
}
