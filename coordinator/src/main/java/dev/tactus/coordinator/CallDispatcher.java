package dev.tactus.coordinator;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.control.CatalogWriter;
import dev.tactus.coordinator.request.Requester;
import dev.tactus.coordinator.rights.CallAuthorization;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.AbortTransactionResponse;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Passes each call that reaches the leader to its handler. Handlers answer from this node's memory, so a call first
 * waits until the leader lease shows that no other node leads.
 */
record CallDispatcher(Host host, Catalog catalog, LogLeader log, ClusterLeader cluster) {
    private static final Duration LEASE_TIMEOUT = Duration.ofSeconds(3);

    /** How long a call to a new cluster waits for the default space, and how often it looks. */
    private static final long FORMING_WAIT_NANOS = Duration.ofSeconds(3).toNanos();

    private static final long FORMING_POLL_NANOS = Duration.ofMillis(20).toNanos();

    void dispatch(Call call, Requester reply) {
        try {
            CallAuthorization.check(call);
            long arrival = log.sequencer.clock().now() - call.getWaitedNanos();
            whenLeaseHeld(() -> serve(call, arrival, log.leadership.withPosition(reply)), reply);
        } catch (Refusal denied) {
            reply.accept(Replies.failure(denied.failure()));
        }
    }

    private void whenLeaseHeld(Runnable serve, Requester reply) {
        if (log.sequencer.holdsLease()) {
            serve.run();
        } else if (log.sequencer.uncommittedNanos() > LEASE_TIMEOUT.toNanos()) {
            refuseForStalledLog(reply);
        } else {
            AtomicBoolean refused = new AtomicBoolean();
            Loop.Timer timeout = host.loop().schedule(LEASE_TIMEOUT.toNanos(), () -> {
                refused.set(true);
                refuseForStalledLog(reply);
            });
            log.sequencer.whenLeaderConfirmed(() -> {
                timeout.cancel();
                if (!refused.get()) {
                    serve.run();
                }
            });
        }
    }

    private void refuseForStalledLog(Requester reply) {
        reply.accept(Replies.failure(
                Reason.REASON_NO_LEADER,
                "commits have stopped: the leader, node " + host.self().id() + ", has committed nothing for "
                        + LEASE_TIMEOUT.toSeconds() + " s; its disk has stalled, or too few coordinators answer"));
    }

    private void serve(Call call, long arrival, Requester reply) {
        try {
            log.leadership.requireSameHistory(call);
            if (!catalog.spaces().isEmpty() || call.hasGetStatus()) {
                handle(call, Rights.of(call), arrival, reply);
            } else if (log.sequencer.clock().now() - arrival < FORMING_WAIT_NANOS) {
                host.loop().schedule(FORMING_POLL_NANOS, () -> whenLeaseHeld(() -> serve(call, arrival, reply), reply));
            } else {
                throw new Refusal(Reason.REASON_NO_LEADER, LeaderHealth.NO_PARTICIPANT);
            }
        } catch (Refusal refusal) {
            reply.accept(Replies.failure(refusal.failure()));
        }
    }

    private void handle(Call call, Rights rights, long arrival, Requester reply) throws Refusal {
        TransactionEngine engine = log.engine;
        CatalogWriter writer = cluster.catalogWriter;
        switch (call.getRequestCase()) {
            case RUN -> engine.requests.run(call.getRun(), rights, arrival, reply);
            case GET_OUTCOME -> engine.requests.getOutcome(call.getGetOutcome(), rights, reply);
            case RENEW -> engine.requests.renew(call.getRenew(), rights, reply);
            case LIST_TRANSACTIONS ->
                reply.accept(Reply.newBuilder().setListTransactions(engine.inspector.list(call.getListTransactions())));
            case ABORT_TRANSACTION -> {
                engine.inspector.abort(call.getAbortTransaction());
                reply.accept(Reply.newBuilder().setAbortTransaction(AbortTransactionResponse.getDefaultInstance()));
            }
            case BEGIN_BACKUP -> log.backups.begin(call.getBeginBackup(), arrival, reply);
            case CREATE_SPACE -> writer.submit(() -> cluster.spaces.create(call.getCreateSpace()), reply);
            case UPDATE_SPACE -> writer.submit(() -> cluster.spaces.update(call.getUpdateSpace()), reply);
            case ADMIT_TASK -> writer.submit(() -> cluster.tasks.admit(call.getAdmitTask()), reply);
            case REMOVE_TASK -> writer.submit(() -> cluster.tasks.remove(call.getRemoveTask(), rights), reply);
            case LIST_TASKS -> reply.accept(cluster.tasks.list(call.getListTasks(), rights));
            case DRAIN_NODE -> writer.submit(() -> cluster.nodes.drain(call.getDrainNode()), reply);
            case REMOVE_NODE -> writer.submit(() -> cluster.nodes.remove(call.getRemoveNode()), reply);
            case BEGIN_RESTORE -> writer.submit(() -> cluster.restores.begin(call.getBeginRestore()), reply);
            case IMPORT_RECORDS -> writer.submit(() -> cluster.restores.importRecords(call.getImportRecords()), reply);
            case END_RESTORE -> writer.submit(() -> cluster.restores.end(call.getEndRestore()), reply);
            case FINALIZE_UPGRADE -> writer.submit(() -> cluster.upgrades.finish(call.getFinalizeUpgrade()), reply);
            case GET_STATUS -> reply.accept(cluster.status.build(host.self().id(), rights));
            case WATCH, EXPORT_RECORDS, VERIFY_REPLICAS, REQUEST_NOT_SET ->
                throw Refusal.malformed("the leader runs a release that lacks this call");
        }
    }
}
