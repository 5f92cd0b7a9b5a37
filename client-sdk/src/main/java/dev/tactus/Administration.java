package dev.tactus;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.CreateSpaceRequest;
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
import dev.tactus.v1.UpdateSpaceResponse;
import io.grpc.MethodDescriptor;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Starts a client's calls that are no part of a transaction. */
record Administration(Dispatcher dispatcher, Lanes lanes) {
    /** A call that is under way, whose result can be had in either form. */
    record Pending<R, T extends @Nullable Object>(Dispatcher dispatcher, UnaryCall<?, R> call, Function<R, T> convert) {
        T await() {
            return convert.apply(Futures.await(call.answer, () -> dispatcher.interrupt(call)));
        }

        CompletableFuture<T> future() {
            return Futures.handOver(dispatcher.environment, call.answer, convert);
        }
    }

    Pending<?, Space> createSpace(CreateSpaceRequest settings) {
        return start(
                AdminServiceGrpc.getCreateSpaceMethod(),
                settings,
                created -> new Space(dispatcher, created.getSpace().getName()));
    }

    Pending<?, dev.tactus.v1.Space> updateSpace(SpaceChange change) {
        return start(AdminServiceGrpc.getUpdateSpaceMethod(), change.wire, UpdateSpaceResponse::getSpace);
    }

    Pending<?, Task> admit(TaskSpec task) {
        return start(AdminServiceGrpc.getAdmitTaskMethod(), task.wire, admitted -> new Task(lanes, admitted.getTask()));
    }

    Pending<?, Task> task(String name) {
        Utf8.task(name);
        return listTasks(tasks -> tasks.getTasksList().stream()
                .map(TaskStatus::getTask)
                .filter(task -> task.getName().equals(name))
                .map(task -> new Task(lanes, task))
                .findAny()
                .orElseThrow(() -> new TactusException(
                        Reason.REASON_TASK_UNKNOWN, "no task is named " + Failures.quote(name) + "; admit it first")));
    }

    Pending<?, List<TaskStatus>> tasks() {
        return listTasks(ListTasksResponse::getTasksList);
    }

    Pending<?, Void> removeTask(String name) {
        return start(
                AdminServiceGrpc.getRemoveTaskMethod(),
                RemoveTaskRequest.newBuilder().setName(Utf8.task(name)).build(),
                removed -> null);
    }

    Pending<?, GetStatusResponse> status() {
        return start(AdminServiceGrpc.getGetStatusMethod(), GetStatusRequest.getDefaultInstance(), status -> status);
    }

    Pending<?, Outcome> resolve(String token) {
        RequestIds.Token commit = RequestIds.parse(token);
        return start(
                TransactionServiceGrpc.getGetOutcomeMethod(),
                GetOutcomeRequest.newBuilder().setClientRequest(commit.id()).build(),
                commit.cluster(),
                outcome -> outcome.getState() == State.STATE_COMMITTED ? Outcome.COMMITTED : Outcome.ABORTED);
    }

    private <T> Pending<?, T> listTasks(Function<ListTasksResponse, T> convert) {
        return start(AdminServiceGrpc.getListTasksMethod(), ListTasksRequest.getDefaultInstance(), convert);
    }

    private <Q, R, T extends @Nullable Object> Pending<R, T> start(
            MethodDescriptor<Q, R> method, Q request, Function<R, T> convert) {
        return start(method, request, "", convert);
    }

    /** @param cluster unless it is empty, the only one that can answer */
    private <Q, R, T extends @Nullable Object> Pending<R, T> start(
            MethodDescriptor<Q, R> method, Q request, String cluster, Function<R, T> convert) {
        long deadline = dispatcher.environment.nanoTime() + Limits.DEFAULT_TIMEOUT.toNanos();
        UnaryCall<Q, R> call = new UnaryCall<>(method, request, deadline);
        call.cluster = cluster;
        if (!dispatcher.onLoop(() -> dispatcher.submit(call, 0))) {
            call.fail(Dispatcher.closed());
        }
        return new Pending<>(dispatcher, call, convert);
    }
}
