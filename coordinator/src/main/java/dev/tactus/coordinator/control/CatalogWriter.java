package dev.tactus.coordinator.control;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.Sequencer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs all changes to the catalog, one round at a time, so that each is checked against a catalog that holds all
 * earlier ones. New members go first, then callers' changes, then the moves of replicas.
 */
public final class CatalogWriter {
    private static final Logger LOG = LoggerFactory.getLogger(CatalogWriter.class);
    private static final long REVIEW_NANOS = Duration.ofMillis(500).toNanos();
    private static final int MAX_MEMBERS = 256;
    private static final int MAX_QUEUED_CHANGES = 1_000;

    /** Checks a caller's request when its turn comes, against a catalog that holds all earlier changes. */
    public interface Planner {
        CatalogChange plan() throws Refusal;
    }

    private record QueuedChange(Planner planner, Consumer<Reply.Builder> reply) {}

    private final Catalog catalog;
    private final Sequencer sequencer;
    private final RandomGenerator random;
    private final SpaceHandler spaces;
    private final UpgradeHandler upgrades;
    private final Map<String, Member> registrations = new TreeMap<>();
    private final ArrayDeque<QueuedChange> queue = new ArrayDeque<>();
    private boolean busy;
    private long reviewedAt;

    public CatalogWriter(
            Catalog catalog,
            Sequencer sequencer,
            RandomGenerator random,
            SpaceHandler spaces,
            UpgradeHandler upgrades) {
        this.upgrades = upgrades;
        this.catalog = catalog;
        this.sequencer = sequencer;
        this.random = random;
        this.spaces = spaces;
    }

    /** Call it after each delivery: a copy may have ended, or a node fallen silent, without any decision. */
    public void review() {
        if (sequencer.clock().now() - reviewedAt >= REVIEW_NANOS) {
            reviewedAt = sequencer.clock().now();
            proceed();
        }
    }

    public void register(Member member) {
        if (registrations.size() < MAX_MEMBERS) {
            registrations.put(member.getId(), member);
        }
        proceed();
    }

    public void submit(Planner planner, Consumer<Reply.Builder> reply) throws Refusal {
        if (queue.size() >= MAX_QUEUED_CHANGES) {
            throw Refusal.overloaded("too many changes to spaces and tasks are waiting; back off");
        }
        queue.add(new QueuedChange(planner, reply));
        proceed();
    }

    private void proceed() {
        if (!busy) {
            busy = true;
            sequencer.whenLeaderConfirmed(this::round);
        }
    }

    private void round() {
        List<Decision.Builder> bootstrap = bootstrapDecisions();
        if (!bootstrap.isEmpty()) {
            decide(bootstrap, () -> {});
            return;
        }
        while (!queue.isEmpty()) {
            QueuedChange next = queue.remove();
            try {
                CatalogChange change = next.planner().plan();
                Runnable answer = () -> next.reply().accept(change.reply().get());
                if (change.decision() != null) {
                    decide(List.of(change.decision()), answer);
                    return;
                }
                answer.run();
            } catch (Refusal refusal) {
                next.reply().accept(Replies.failure(refusal.failure()));
            }
        }
        List<Decision.Builder> moves = spaces.placer().nextMoves();
        busy = !moves.isEmpty();
        if (busy) {
            decide(moves, () -> {});
        }
    }

    private void decide(List<Decision.Builder> decisions, Runnable delivered) {
        decisions.subList(0, decisions.size() - 1).forEach(decision -> sequencer.decide(decision, () -> {}));
        sequencer.decide(decisions.get(decisions.size() - 1), () -> {
            delivered.run();
            round();
        });
    }

    /** The nodes that are new, or have changed. */
    private List<Member> takeChangedMembers() {
        List<Member> changes = new ArrayList<>();
        int room = MAX_MEMBERS - catalog.members().size();
        for (Member hello : registrations.values()) {
            Member known = catalog.member(hello.getId());
            Member member = hello.toBuilder()
                    .setDraining(known != null && known.getDraining())
                    .build();
            if (known == null && room-- <= 0) {
                LOG.warn("Node {} cannot join: the cluster has its limit of {} nodes", hello.getId(), MAX_MEMBERS);
            } else if (!member.equals(known)) {
                changes.add(member);
            }
        }
        registrations.clear();
        return changes;
    }

    /** The first that is due of: the cluster's id, new members and a starting feature level, the default space. */
    private List<Decision.Builder> bootstrapDecisions() {
        if (catalog.cluster().isEmpty()) {
            return List.of(Decision.newBuilder().setCluster(HexFormat.of().toHexDigits(random.nextLong())));
        }
        List<Member> joining = takeChangedMembers();
        List<Decision.Builder> members = new ArrayList<>();
        joining.forEach(member -> members.add(Decision.newBuilder().setMember(member)));
        upgrades.startingLevel(joining).ifPresent(members::add);
        return members.isEmpty() ? spaces.defaultSpaceIfDue() : members;
    }
}
