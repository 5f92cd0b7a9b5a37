package dev.tactus.internal.connection;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.Outcome;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.CreateSpaceResponse;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.ListTasksResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.State;
import dev.tactus.v1.TaskStatus;
import dev.tactus.v1.TransactionServiceGrpc;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.UpdateSpaceResponse;
import io.grpc.MethodDescriptor;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Starts a client's calls that are no part of a transaction. */
public record AdminClient(Dispatcher dispatcher) {
    /** A call that has been started, whose result can be awaited or had as a future. */
    public record Started<R, T extends @Nullable Object>(
            Dispatcher dispatcher, UnaryCall<?, R> call, Function<R, T> convert) {
        public T await() {
            return convert.apply(Futures.await(call.answer, () -> dispatcher.interrupt(call)));
        }

        public CompletableFuture<T> future() {
            return Futures.handOver(dispatcher.environment, call.answer, convert);
        }
    }

    /** The result is what {@code space} makes of the new space's name. */
    public <T> Started<?, T> createSpace(CreateSpaceRequest settings, Function<String, T> space) {
        Function<CreateSpaceResponse, T> convert =
                created -> space.apply(created.getSpace().getName());
        return start(AdminServiceGrpc.getCreateSpaceMethod(), settings, convert);
    }

    public Started<?, dev.tactus.v1.Space> updateSpace(UpdateSpaceRequest change) {
        return start(AdminServiceGrpc.getUpdateSpaceMethod(), change, UpdateSpaceResponse::getSpace);
    }

    public <T> Started<?, T> admit(AdmitTaskRequest task, Function<dev.tactus.v1.Task, T> convert) {
        return start(AdminServiceGrpc.getAdmitTaskMethod(), task, admitted -> convert.apply(admitted.getTask()));
    }

    public <T> Started<?, T> task(String name, Function<dev.tactus.v1.Task, T> convert) {
        Utf8.task(name);
        return listTasks(tasks -> tasks.getTasksList().stream()
                .map(TaskStatus::getTask)
                .filter(task -> task.getName().equals(name))
                .map(convert)
                .findAny()
                .orElseThrow(() -> api().exception(
                                Reason.REASON_TASK_UNKNOWN,
                                "no task is named " + Failures.quote(name) + "; admit it first")));
    }

    public Started<?, List<TaskStatus>> tasks() {
        return listTasks(ListTasksResponse::getTasksList);
    }

    public Started<?, Void> removeTask(String name) {
        var request = RemoveTaskRequest.newBuilder().setName(Utf8.task(name));
        return start(AdminServiceGrpc.getRemoveTaskMethod(), request.build(), removed -> null);
    }

    public Started<?, GetStatusResponse> status() {
        return start(AdminServiceGrpc.getGetStatusMethod(), GetStatusRequest.getDefaultInstance(), status -> status);
    }

    public Started<?, Outcome> resolve(String token) {
        RequestIds.Token commit = RequestIds.parse(token);
        return start(
                TransactionServiceGrpc.getGetOutcomeMethod(),
                GetOutcomeRequest.newBuilder().setClientRequest(commit.id()).build(),
                commit.cluster(),
                outcome -> outcome.getState() == State.STATE_COMMITTED ? Outcome.COMMITTED : Outcome.ABORTED);
    }

    private <T> Started<?, T> listTasks(Function<ListTasksResponse, T> convert) {
        return start(AdminServiceGrpc.getListTasksMethod(), ListTasksRequest.getDefaultInstance(), convert);
    }

    private <Q, R, T extends @Nullable Object> Started<R, T> start(
            MethodDescriptor<Q, R> method, Q request, Function<R, T> convert) {
        return start(method, request, "", convert);
    }

    /** @param cluster unless it is empty, the only one that can answer */
    private <Q, R, T extends @Nullable Object> Started<R, T> start(
            MethodDescriptor<Q, R> method, Q request, String cluster, Function<R, T> convert) {
        long deadline = dispatcher.environment.nanoTime() + Limits.DEFAULT_TIMEOUT.toNanos();
        UnaryCall<Q, R> call = new UnaryCall<>(Purpose.QUERY, method, request, deadline);
        call.cluster = cluster;
        dispatcher.submitLater(call);
        return new Started<>(dispatcher, call, convert);
    }
}
