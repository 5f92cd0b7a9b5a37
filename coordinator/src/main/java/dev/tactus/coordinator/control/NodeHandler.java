package dev.tactus.coordinator.control;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.placement.ReplicaPlacer;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.DrainNodeRequest;
import dev.tactus.v1.DrainNodeResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RemoveNodeRequest;
import dev.tactus.v1.RemoveNodeResponse;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Drains and removes nodes. */
public record NodeHandler(Catalog catalog, ReplicaPlacer placer, Predicate<String> reachable) {
    public CatalogChange drain(DrainNodeRequest request) throws Refusal {
        RequestCheck.known(request);
        Member member = member(request.getId());
        if (!member.getParticipant()) {
            throw Refusal.malformed(
                    "node " + Failures.quote(member.getId()) + " is not a participant, so it holds no segments");
        }
        if (!request.getCancel() && !member.getDraining()) {
            checkRoomWithout(member.getId());
        }
        return new CatalogChange(
                Decision.newBuilder().setMember(member.toBuilder().setDraining(!request.getCancel())),
                () -> Reply.newBuilder().setDrainNode(DrainNodeResponse.getDefaultInstance()));
    }

    public CatalogChange remove(RemoveNodeRequest request) throws Refusal {
        RequestCheck.known(request);
        Member member = member(request.getId());
        String obstacle = obstacle(member);
        if (obstacle != null) {
            throw new Refusal(Reason.REASON_NODE_IN_USE, "node " + Failures.quote(member.getId()) + " " + obstacle);
        }
        return new CatalogChange(
                Decision.newBuilder().setMemberRemoval(member.getId()),
                () -> Reply.newBuilder().setRemoveNode(RemoveNodeResponse.getDefaultInstance()));
    }

    private @Nullable String obstacle(Member member) {
        if (member.getCoordinator()) {
            return "is a coordinator, which can be replaced but not removed";
        }
        int segments = catalog.segmentsOn(member.getId());
        if (segments > 0) {
            return "still holds " + segments + " of the segments; drain it first";
        }
        return reachable.test(member.getId()) ? "is still running; stop it first" : null;
    }

    private void checkRoomWithout(String node) throws Refusal {
        long others = placer.candidates().stream()
                .filter(other -> !other.equals(node))
                .count();
        for (SpaceRecord space : catalog.spaces()) {
            if (space.getSettings().getReplicas() > others) {
                throw new Refusal(
                        Reason.REASON_TOO_FEW_PARTICIPANTS,
                        "space " + Failures.quote(space.getSettings().getName()) + " keeps "
                                + space.getSettings().getReplicas() + " replicas, and without " + Failures.quote(node)
                                + " only " + others + " of the participants could hold them; add one first");
            }
        }
    }

    private Member member(String id) throws Refusal {
        Member member = catalog.member(id);
        if (member == null) {
            throw new Refusal(
                    Reason.REASON_NODE_UNKNOWN,
                    "no node has the id " + Failures.quote(id) + "; see them with: tactus status");
        }
        return member;
    }
}
