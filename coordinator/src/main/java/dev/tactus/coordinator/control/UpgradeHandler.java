package dev.tactus.coordinator.control;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.link.Peer;
import dev.tactus.v1.FinalizeUpgradeRequest;
import dev.tactus.v1.FinalizeUpgradeResponse;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** Raises the cluster's feature level: as a new cluster forms, and when an operator finalizes an upgrade. */
public record UpgradeHandler(Catalog catalog, List<Peer> coordinators, Predicate<String> reachable) {
    /**
     * The level at which a new cluster starts, if these members complete it: the highest that all of them know. A
     * cluster is new until its last coordinator and its first participant have joined.
     */
    Optional<Decision.Builder> startingLevel(List<Member> joining) {
        if (!catalog.spaces().isEmpty() && coordinators.stream().allMatch(peer -> catalog.member(peer.id()) != null)) {
            return Optional.empty();
        }
        Map<String, Member> members = new HashMap<>();
        catalog.members().forEach(member -> members.put(member.getId(), member));
        joining.forEach(member -> members.put(member.getId(), member));
        boolean complete = coordinators.stream().allMatch(peer -> members.containsKey(peer.id()))
                && members.values().stream().anyMatch(Member::getParticipant);
        int level = members.values().stream().mapToInt(Member::getFeatureLevel).reduce(FeatureLevel.LATEST, Math::min);
        return complete && level > catalog.featureLevel()
                ? Optional.of(Decision.newBuilder().setFeatureLevel(level))
                : Optional.empty();
    }

    public CatalogChange finish(FinalizeUpgradeRequest request) throws Refusal {
        RequestCheck.known(request);
        boolean rises = catalog.featureLevel() < FeatureLevel.LATEST;
        List<String> obstacles = rises ? obstacles() : List.of();
        if (!obstacles.isEmpty()) {
            throw new Refusal(
                    Reason.REASON_UPGRADE_INCOMPLETE,
                    "the feature level cannot rise to " + FeatureLevel.LATEST
                            + " until every node runs the new release: " + String.join(", ", obstacles));
        }
        return new CatalogChange(
                rises ? Decision.newBuilder().setFeatureLevel(FeatureLevel.LATEST) : null,
                () -> Reply.newBuilder()
                        .setFinalizeUpgrade(FinalizeUpgradeResponse.newBuilder().setFeatureLevel(FeatureLevel.LATEST)));
    }

    /** An unreachable node is an obstacle, since it may have been downgraded since it was last heard. */
    private List<String> obstacles() {
        List<String> obstacles = new ArrayList<>();
        for (Peer peer : coordinators) {
            if (catalog.member(peer.id()) == null) {
                obstacles.add("node " + Failures.quote(peer.id()) + " has never joined");
            }
        }
        for (Member member : catalog.members()) {
            String node = "node " + Failures.quote(member.getId());
            if (!reachable.test(member.getId())) {
                obstacles.add(node + " is unreachable");
            } else if (member.getFeatureLevel() < FeatureLevel.LATEST) {
                obstacles.add(node + " knows only level " + FeatureLevel.of(member.getFeatureLevel()));
            }
        }
        return obstacles;
    }
}
