package dev.tactus.coordinator.admin;

import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.format.Failures;
import dev.tactus.format.SegmentId;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Placement;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SegmentRecord;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.CreateSpaceResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Space;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.UpdateSpaceResponse;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;

/**
 * Decides changes to the catalog. It makes one round of them at a time, so each is checked against a
 * catalog that already holds all earlier ones.
 */
public final class Registrar {
    private static final int MEMBERS = 256;
    private static final int QUEUED_CHANGES = 1_000;

    private record Asked(Amendment amendment, Consumer<Reply.Builder> reply) {}

    private final Catalog catalog;
    private final Sequencer sequencer;
    private final RandomGenerator random;
    private final Predicate<String> reachable;
    private final Map<String, Member> introduced = new TreeMap<>();
    private final ArrayDeque<Asked> asked = new ArrayDeque<>();
    private boolean busy;

    public Registrar(Catalog catalog, Sequencer sequencer, RandomGenerator random, Predicate<String> reachable) {
        this.catalog = catalog;
        this.sequencer = sequencer;
        this.random = random;
        this.reachable = reachable;
    }

    public void hello(Member member) {
        if (introduced.size() < MEMBERS) {
            introduced.put(member.getId(), member);
        }
        proceed();
    }

    public void createSpace(CreateSpaceRequest request, Consumer<Reply.Builder> reply) {
        amend(
                () -> {
                    Placer placer = new Placer(catalog, reachable);
                    Space settings = SpaceRules.create(request, catalog, placer.participants());
                    return new Amendment.Ruling(
                            space(settings, placer),
                            () -> Reply.newBuilder()
                                    .setCreateSpace(
                                            CreateSpaceResponse.newBuilder().setSpace(settings)));
                },
                reply);
    }

    public void updateSpace(UpdateSpaceRequest request, Consumer<Reply.Builder> reply) {
        amend(
                () -> {
                    Space settings = SpaceRules.update(request, catalog);
                    return new Amendment.Ruling(
                            Decision.newBuilder().setSettings(settings),
                            () -> Reply.newBuilder()
                                    .setUpdateSpace(
                                            UpdateSpaceResponse.newBuilder().setSpace(settings)));
                },
                reply);
    }

    void amend(Amendment amendment, Consumer<Reply.Builder> reply) {
        if (asked.size() >= QUEUED_CHANGES) {
            reply.accept(Reply.newBuilder()
                    .setFailure(Failures.of(
                            Reason.REASON_OVERLOADED, "too many changes to spaces and tasks are waiting; back off")));
            return;
        }
        asked.add(new Asked(amendment, reply));
        proceed();
    }

    private void proceed() {
        if (!busy) {
            busy = true;
            sequencer.whenCurrent(this::round);
        }
    }

    private void round() {
        List<Decision.Builder> upkeep = upkeep();
        if (!upkeep.isEmpty()) {
            decide(upkeep, () -> {});
            return;
        }
        while (!asked.isEmpty()) {
            Asked next = asked.remove();
            try {
                Amendment.Ruling ruling = next.amendment().judge();
                Runnable answer = () -> next.reply().accept(ruling.reply().get());
                if (ruling.decision() != null) {
                    decide(List.of(ruling.decision()), answer);
                    return;
                }
                answer.run();
            } catch (Refusal refusal) {
                next.reply().accept(Reply.newBuilder().setFailure(refusal.failure()));
            }
        }
        busy = false;
    }

    private void decide(List<Decision.Builder> decisions, Runnable delivered) {
        decisions.subList(0, decisions.size() - 1).forEach(decision -> sequencer.decide(decision, () -> {}));
        sequencer.decide(decisions.get(decisions.size() - 1), () -> {
            delivered.run();
            round();
        });
    }

    /** The next of: the cluster's name, new members, the default space, missing replicas. */
    private List<Decision.Builder> upkeep() {
        if (catalog.cluster().isEmpty()) {
            return List.of(Decision.newBuilder().setCluster(HexFormat.of().toHexDigits(random.nextLong())));
        }
        List<Decision.Builder> members = introduced.values().stream()
                .filter(member -> !member.equals(catalog.member(member.getId())))
                .filter(member -> catalog.member(member.getId()) != null
                        || catalog.members().size() < MEMBERS)
                .map(member -> Decision.newBuilder().setMember(member))
                .toList();
        introduced.clear();
        if (!members.isEmpty()) {
            return members;
        }
        Placer placer = new Placer(catalog, reachable);
        if (catalog.spaces().isEmpty() && placer.participants() > 0) {
            CreateSpaceRequest first = CreateSpaceRequest.newBuilder()
                    .setName(Catalog.DEFAULT_SPACE)
                    .build();
            return List.of(space(SpaceRules.settings(first), placer));
        }
        return missingReplicas(placer);
    }

    private List<Decision.Builder> missingReplicas(Placer placer) {
        List<Decision.Builder> placements = new ArrayList<>();
        for (SpaceRecord space : catalog.spaces()) {
            for (int index = 0; index < space.getSegmentsCount(); index++) {
                Placement.Builder placement =
                        Placement.newBuilder().setSegment(new SegmentId(space.getId(), index).ref());
                for (String node : placer.fill(
                        space.getSegments(index).getReplicasList(),
                        space.getSettings().getReplicas())) {
                    placements.add(Decision.newBuilder().setPlacement(placement.setNode(node)));
                }
            }
        }
        return placements;
    }

    private Decision.Builder space(Space settings, Placer placer) {
        SpaceRecord.Builder space =
                SpaceRecord.newBuilder().setId(catalog.spaces().size() + 1).setSettings(settings);
        for (int index = 0; index < settings.getSegments(); index++) {
            space.addSegments(
                    SegmentRecord.newBuilder().addAllReplicas(placer.fill(List.of(), settings.getReplicas())));
        }
        return Decision.newBuilder().setSpace(space);
    }
}
