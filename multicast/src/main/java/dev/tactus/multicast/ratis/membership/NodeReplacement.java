package dev.tactus.multicast.ratis.membership;

import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.internal.v1.RaftStandingOrBuilder;
import dev.tactus.internal.v1.Successor;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.random.RandomGenerator;

/**
 * The rules by which an empty directory, at any address, takes over a coordinator's id.
 *
 * <p>The directory claims the id once, in a generation above all that its peers know. Each peer
 * stores the highest claim that it has heard, and from then on its {@link RequestFencing} shuts out every
 * other holder of the id. The claimant judges only reports that show its claim, from all of its peers.
 * So whatever its predecessor did that can still count was done before those reports, exactly as if
 * the two were one node that had lost its disk.
 *
 * <p>Claims are ordered because two claimants might otherwise each be accepted last by a different
 * peer, and each make a majority with it.
 */
public final class NodeReplacement {
    private static final Comparator<Successor> ORDER =
            Comparator.comparingLong(Successor::getGeneration).thenComparingLong(Successor::getNonce);

    private NodeReplacement() {}

    /**
     * The standing of the one member of a group that is recovered from its log. Each id is held from the start, the
     * others by no directory at all, so that no founder of the old group passes for its holder.
     */
    public static RaftStanding recovered(String self, Map<String, String> coordinators, RandomGenerator random) {
        long nonce = random.nextLong();
        RaftStanding.Builder standing = RaftStanding.newBuilder()
                .setNode(self)
                .putAllCoordinators(coordinators)
                .setState(State.STATE_MEMBER)
                .setNonce(nonce)
                .addFounders(nonce)
                .setSoleCopy(coordinators.size() > 1);
        coordinators.forEach((id, address) -> standing.putSuccessors(
                id,
                Successor.newBuilder()
                        .setGeneration(1)
                        .setNonce(id.equals(self) ? nonce : random.nextLong())
                        .setAddress(address)
                        .build()));
        return standing.build();
    }

    /** Whether this directory is neither a founder nor has ever claimed its id. */
    static boolean mustClaim(RaftStanding own) {
        return !own.getFoundersList().contains(own.getNonce()) && !own.containsSuccessors(own.getNode());
    }

    /** Adds the claim, and what the peers know of the cluster. */
    static RaftStanding claim(RaftStanding own, List<RaftReport> reports) {
        RaftStanding.Builder claiming = own.toBuilder();
        for (RaftReport report : reports) {
            adopt(claiming, report.getStanding());
            if (claiming.getFoundersCount() == 0) {
                claiming.addAllFounders(report.getStanding().getFoundersList());
            }
        }
        String address = own.getCoordinatorsOrThrow(own.getNode());
        Successor claim = Successor.newBuilder()
                .setGeneration(successor(claiming, own.getNode()).getGeneration() + 1)
                .setNonce(own.getNonce())
                .setAddress(address)
                .build();
        return claiming.putSuccessors(own.getNode(), claim)
                .putCoordinators(own.getNode(), address)
                .setState(own.getState() == State.STATE_NEW ? State.STATE_LOST : own.getState())
                .build();
    }

    /** Adds what another node knows, unless it is of another cluster and was given a wrong address. */
    static RaftStanding merge(RaftStanding own, RaftStanding other) {
        boolean related = own.getFoundersCount() == 0
                ? own.getState() == State.STATE_MEMBER
                : !Collections.disjoint(own.getFoundersList(), other.getFoundersList());
        if (!related) {
            return own;
        }
        boolean copied =
                other.getState() == State.STATE_MEMBER && !other.getNode().equals(own.getNode());
        return adopt(own.toBuilder(), other)
                .setSoleCopy(own.getSoleCopy() && !copied)
                .build();
    }

    private static RaftStanding.Builder adopt(RaftStanding.Builder own, RaftStanding other) {
        other.getSuccessorsMap().forEach((id, claim) -> {
            if (own.containsCoordinators(id) && ORDER.compare(claim, successor(own, id)) > 0) {
                own.putSuccessors(id, claim).putCoordinators(id, claim.getAddress());
            }
        });
        return own;
    }

    /** Whether a report is from the holder of its id, which also takes this directory for the holder of its own. */
    static boolean confirms(RaftStanding own, RaftReport report) {
        RaftStanding peer = report.getStanding();
        return holds(own, peer.getNode(), peer.getNonce())
                && successor(peer, own.getNode()).equals(successor(own, own.getNode()));
    }

    /** Whether the directory with this nonce holds an id, as far as a node knows. */
    static boolean holds(RaftStanding known, String id, long nonce) {
        return !known.containsSuccessors(id) || successor(known, id).getNonce() == nonce;
    }

    /** Says so if another directory has taken over this one's id. */
    public static Optional<String> replaced(RaftStanding own) {
        return holds(own, own.getNode(), own.getNonce())
                ? Optional.empty()
                : Optional.of("node " + own.getNode() + " has been replaced by one with the Raft address "
                        + successor(own, own.getNode()).getAddress() + ", so this data directory is of no more use");
    }

    /** All zero while the founder holds the id. */
    static Successor successor(RaftStandingOrBuilder known, String id) {
        return known.getSuccessorsOrDefault(id, Successor.getDefaultInstance());
    }
}
