package dev.tactus.gateway.verify;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.gateway.ReplicaCalls;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Reason;
import dev.tactus.v1.VerifyReplicasRequest;
import java.util.function.Consumer;

/** Answers requests to compare replicas. It keeps nothing between pages, so any node can go on with the next one. */
public final class ReplicaVerifier {
    private static final int AT_ONCE = 4;

    private final ReplicaCalls.ReadServices services;
    private int underWay;

    public ReplicaVerifier(ReplicaCalls.ReadServices services) {
        this.services = services;
    }

    public void verify(VerifyReplicasRequest request, Rights rights, Consumer<Reply.Builder> reply) {
        try {
            rights.require(RequiredRight.ADMIN_OF_ALL);
            RequestCheck.known(request);
            if (underWay == AT_ONCE) {
                throw new Refusal(
                        Reason.REASON_OVERLOADED, "this node is already comparing " + AT_ONCE + " pages; back off");
            }
        } catch (Refusal refusal) {
            reply.accept(Reply.newBuilder().setFailure(refusal.failure()));
            return;
        }
        underWay++;
        // After a round trip to the leader, this node knows every space and replica that the caller can know of.
        services.freshness()
                .refresh(() -> compare(request, answer -> {
                    underWay--;
                    reply.accept(answer);
                }));
    }

    private void compare(VerifyReplicasRequest request, Consumer<Reply.Builder> reply) {
        ReplicaClient replicas = services.replicas();
        Catalog catalog = replicas.catalog();
        if (!replicas.hasLeader() || catalog.spaces().isEmpty()) {
            reply.accept(Reply.newBuilder()
                    .setFailure(Failures.of(
                            Reason.REASON_NO_LEADER,
                            "node " + replicas.host.self().id()
                                    + " knows of no leader to say where the replicas are")));
            return;
        }
        try {
            VerifyCursor cursor = cursor(request, catalog);
            new PageComparison(replicas, catalog.space(cursor.segment().space()), cursor, (page, rest) -> {
                        rest.map(from -> new VerifyCursor(cursor.segment(), from))
                                .or(() -> cursor.nextSegment(
                                        catalog, request.getSpace().isEmpty()))
                                .ifPresent(next -> page.setResumeFrom(next.encode()));
                        reply.accept(Reply.newBuilder().setVerifyReplicas(page));
                    })
                    .start();
        } catch (Refusal refusal) {
            reply.accept(Reply.newBuilder().setFailure(refusal.failure()));
        }
    }

    private static VerifyCursor cursor(VerifyReplicasRequest request, Catalog catalog) throws Refusal {
        boolean allSpaces = request.getSpace().isEmpty();
        SpaceRecord first = allSpaces ? catalog.spaces().iterator().next() : catalog.requireSpace(request.getSpace());
        if (request.getResumeFrom().isEmpty()) {
            return VerifyCursor.startOf(first);
        }
        VerifyCursor cursor = VerifyCursor.parse(request.getResumeFrom());
        int space = cursor.segment().space();
        if (!(allSpaces ? catalog.hasSpace(space) : space == first.getId())
                || cursor.segment().index() >= catalog.space(space).getSegmentsCount()) {
            throw VerifyCursor.malformed();
        }
        return cursor;
    }
}
