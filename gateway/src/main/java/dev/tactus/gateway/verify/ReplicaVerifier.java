package dev.tactus.gateway.verify;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Reason;
import dev.tactus.v1.VerifyReplicasRequest;
import java.util.function.Consumer;

/** Answers requests to compare replicas. It keeps no state between pages, so any node can serve the next one. */
public final class ReplicaVerifier {
    private static final int AT_ONCE = 4;

    private final ReplicaClient replicas;
    private int underWay;

    public ReplicaVerifier(ReplicaClient replicas) {
        this.replicas = replicas;
    }

    public void verify(VerifyReplicasRequest request, Rights rights, Consumer<Reply.Builder> reply) {
        try {
            rights.require(RequiredRight.ADMIN_OF_ALL);
            RequestCheck.known(request);
            if (underWay == AT_ONCE) {
                throw Refusal.overloaded("this node is already comparing " + AT_ONCE + " pages; back off");
            }
            underWay++;
            // After a round trip to the leader, this node knows every space and replica that the caller can know of.
            replicas.view.freshness.refresh(() -> compare(request, answer -> {
                underWay--;
                reply.accept(answer);
            }));
        } catch (Refusal refusal) {
            reply.accept(Replies.failure(refusal.failure()));
        }
    }

    private void compare(VerifyReplicasRequest request, Consumer<Reply.Builder> reply) {
        Catalog catalog = replicas.view.catalog();
        try {
            if (!replicas.view.hasLeader() || catalog.spaces().isEmpty()) {
                String node = replicas.view.host.self().id();
                throw new Refusal(
                        Reason.REASON_NO_LEADER, "node " + node + " knows of no leader to say where the replicas are");
            }
            VerifyCursor cursor = cursor(request, catalog);
            boolean allSpaces = request.getSpace().isEmpty();
            new PageComparison(replicas, catalog.space(cursor.segment().space()), cursor, (page, rest) -> {
                        rest.map(from -> new VerifyCursor(cursor.segment(), from))
                                .or(() -> cursor.nextSegment(catalog, allSpaces))
                                .ifPresent(next -> page.setResumeFrom(next.encode()));
                        reply.accept(Reply.newBuilder().setVerifyReplicas(page));
                    })
                    .start();
        } catch (Refusal refusal) {
            reply.accept(Replies.failure(refusal.failure()));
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
