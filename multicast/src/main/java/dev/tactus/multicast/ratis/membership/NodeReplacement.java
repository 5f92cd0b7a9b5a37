package dev.tactus.multicast.ratis.membership;

import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.internal.v1.Successor;
import dev.tactus.multicast.ratis.storage.IdHolders;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * The rules by which an empty directory, at any address, takes over a coordinator's id.
 *
 * <p>The directory claims the id once, in a generation above all that its peers know. Each peer stores the highest
 * claim, and its {@link RequestFencing} then rejects every other holder of the id. The claimant proceeds only when the
 * reports of all peers show its claim. So everything that its predecessor did, and that can still count, precedes those
 * reports, as if the two were one node that had lost its disk.
 *
 * <p>Claims are ordered, or two claimants could each be accepted last by a different peer and make a majority with it.
 */
final class NodeReplacement {
    private static final Comparator<Successor> ORDER =
            Comparator.comparingLong(Successor::getGeneration).thenComparingLong(Successor::getNonce);

    private NodeReplacement() {}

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
        long generation = IdHolders.successor(claiming, own.getNode()).getGeneration() + 1;
        return claiming.putSuccessors(own.getNode(), IdHolders.claim(generation, own.getNonce(), address))
                .putCoordinators(own.getNode(), address)
                .setState(own.getState() == State.STATE_NEW ? State.STATE_LOST : own.getState())
                .build();
    }

    /** Adds the claims that another node knows, unless that node belongs to another cluster. */
    static RaftStanding merge(RaftStanding own, RaftStanding other) {
        boolean related = own.getFoundersCount() == 0
                ? own.getState() == State.STATE_MEMBER
                : !Collections.disjoint(own.getFoundersList(), other.getFoundersList());
        if (!related) {
            return own;
        }
        boolean copied =
                other.getState() == State.STATE_MEMBER && !other.getNode().equals(own.getNode());
        RaftStanding.Builder merged = adopt(own.toBuilder(), other);
        return merged.setSoleCopy(own.getSoleCopy() && !copied).build();
    }

    private static RaftStanding.Builder adopt(RaftStanding.Builder own, RaftStanding other) {
        other.getSuccessorsMap().forEach((id, claim) -> {
            if (own.containsCoordinators(id) && ORDER.compare(claim, IdHolders.successor(own, id)) > 0) {
                own.putSuccessors(id, claim).putCoordinators(id, claim.getAddress());
            }
        });
        return own;
    }

    /** Whether the reporter holds its own id, and agrees that this directory holds this node's id. */
    static boolean confirms(RaftStanding own, RaftReport report) {
        RaftStanding peer = report.getStanding();
        return IdHolders.holds(own, peer.getNode(), peer.getNonce())
                && IdHolders.successor(peer, own.getNode()).equals(IdHolders.successor(own, own.getNode()));
    }
}
