package dev.tactus.gateway;

import dev.tactus.coordinator.retention.SnapshotHandle;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.session.CallSize;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.coordinator.step.AccessSummary;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.snapshot.ExportRequest;
import dev.tactus.gateway.snapshot.OpenSnapshots;
import dev.tactus.gateway.snapshot.SnapshotRequest;
import dev.tactus.gateway.verify.ReplicaVerifier;
import dev.tactus.gateway.watch.WatchPoll;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import java.util.function.Consumer;

/** Starts and bounds the calls that replicas serve without the leader: snapshots, watches, exports and comparisons. */
final class ReplicaCalls {
    private static final int MAX_READS = 8_192;
    private static final int MAX_READ_BYTES = 32 << 20;
    private static final int MAX_WATCHES = 1_024;

    private final ReplicaClient replicas;
    private final OpenSnapshots openSnapshots;
    private final ReplicaVerifier verifier;
    private int reads;
    private long readBytes;
    private int watches;

    ReplicaCalls(ReplicaClient replicas, OpenSnapshots openSnapshots, ReplicaVerifier verifier) {
        this.replicas = replicas;
        this.openSnapshots = openSnapshots;
        this.verifier = verifier;
    }

    static boolean handles(Call call) {
        RunRequest request = call.getRun();
        if (!request.getTransaction().isEmpty() || !request.getParent().isEmpty()) {
            return SnapshotHandle.is(request.getParent().isEmpty() ? request.getTransaction() : request.getParent());
        }
        ReadOnly mode = request.getReadOnly();
        boolean bounded = mode.hasMaxStaleness() || mode.hasNotBefore();
        boolean snapshot = mode.hasAt()
                || (bounded
                        && !mode.getAcrossSpaces()
                        && AccessSummary.otherSpaces(request).isEmpty());
        return snapshot || call.hasWatch() || call.hasExportRecords() || call.hasVerifyReplicas();
    }

    /** Answers a call that it {@link #handles} exactly once, perhaps within this call. */
    void submit(Call call, Consumer<Reply> done) {
        Rights rights = Rights.of(call);
        if (call.hasVerifyReplicas()) {
            verifier.verify(call.getVerifyReplicas(), rights, reply -> done.accept(reply.build()));
        } else if (call.hasWatch() ? watches == MAX_WATCHES : reads == MAX_READS || readBytes > MAX_READ_BYTES) {
            String what = call.hasWatch() ? "watches" : "snapshot reads";
            String message = "this node has too many " + what + " under way; back off, or use another";
            done.accept(Replies.failure(Reason.REASON_OVERLOADED, message).build());
        } else {
            Consumer<Reply.Builder> reply = countUntilAnswered(call, done);
            if (call.hasPosition()) {
                Runnable included = () -> start(call, rights, reply);
                replicas.view.checkPosition(
                        call.getPosition(), included, refusal -> reply.accept(Replies.failure(refusal)));
            } else {
                start(call, rights, reply);
            }
        }
    }

    private Consumer<Reply.Builder> countUntilAnswered(Call call, Consumer<Reply> done) {
        if (call.hasWatch()) {
            watches++;
            return reply -> {
                watches--;
                done.accept(reply.build());
            };
        }
        long bytes = CallSize.heapBytes(call);
        reads++;
        readBytes += bytes;
        return reply -> {
            reads--;
            readBytes -= bytes;
            done.accept(reply.build());
        };
    }

    private void start(Call call, Rights rights, Consumer<Reply.Builder> reply) {
        if (call.hasWatch()) {
            new WatchPoll(replicas, call.getWatch(), rights, reply, replicas.view.host.nanos()).start(false);
        } else if (call.hasExportRecords()) {
            new ExportRequest(replicas, openSnapshots, call.getExportRecords(), rights, reply).start(false);
        } else {
            new SnapshotRequest(replicas, openSnapshots, call.getRun(), rights, reply).start(false);
        }
    }
}
