package dev.tactus.node.http;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tactus.coordinator.rights.Rights;
import dev.tactus.gateway.NodeHealth;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.grpc.Backend;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.ListTransactionsRequest;
import dev.tactus.v1.Reason;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;

/** Queries the gateway for the HTTP pages, from any thread. Every query is answered or times out within 2 s. */
record GatewayQueries(Executor loop, Backend backend) {
    private static final int TIMEOUT_SECONDS = 2;

    private static final Reply NO_LEADER = failure("this node knows of no leader");
    private static final Reply NO_ANSWER = failure("the leader did not answer within " + TIMEOUT_SECONDS + " s");

    /** Whether this node is or knows the leader, and why each health check fails, if it does. */
    record HealthSnapshot(boolean leads, boolean hasLeader, Optional<String> whyNotLive, NodeHealth checks) {}

    /** The replies to the three listings, any of which may be a failure. */
    record Listings(Reply status, Reply tasks, Reply transactions) {}

    CompletableFuture<HealthSnapshot> health() {
        Optional<String> stalled =
                Optional.of("stalled: this node's gateway did not answer within " + TIMEOUT_SECONDS + " s");
        var unanswered = new HealthSnapshot(false, false, stalled, new NodeHealth(stalled, stalled, stalled));
        return CompletableFuture.supplyAsync(
                        () -> new HealthSnapshot(
                                backend.leads(), backend.hasLeader(), Optional.empty(), backend.health()),
                        loop)
                .completeOnTimeout(unanswered, TIMEOUT_SECONDS, SECONDS);
    }

    /** Each listing shows only what the rights allow. The listing of open transactions has separate rights. */
    CompletableFuture<Listings> listings(Rights rights, Rights forTransactions, int transactions) {
        var status = ask(rights, call -> call.setGetStatus(GetStatusRequest.getDefaultInstance()));
        var tasks = ask(rights, call -> call.setListTasks(ListTasksRequest.getDefaultInstance()));
        var open = ask(
                forTransactions,
                call -> call.setListTransactions(
                        ListTransactionsRequest.newBuilder().setLimit(transactions)));
        return CompletableFuture.allOf(status, tasks, open)
                .thenApply(all -> new Listings(status.join(), tasks.join(), open.join()));
    }

    private CompletableFuture<Reply> ask(Rights rights, Function<Call.Builder, Call.Builder> request) {
        Call call = rights.attachTo(request.apply(Call.newBuilder()).build());
        CompletableFuture<Reply> reply = new CompletableFuture<>();
        loop.execute(() -> {
            // The gateway would hold the call until a leader came.
            if (backend.hasLeader()) {
                backend.submit(call, reply::complete);
            } else {
                reply.complete(NO_LEADER);
            }
        });
        return reply.completeOnTimeout(NO_ANSWER, TIMEOUT_SECONDS, SECONDS);
    }

    private static Reply failure(String message) {
        return Reply.newBuilder()
                .setFailure(Failures.of(Reason.REASON_NO_LEADER, message))
                .build();
    }
}
