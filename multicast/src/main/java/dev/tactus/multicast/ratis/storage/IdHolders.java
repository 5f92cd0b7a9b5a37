package dev.tactus.multicast.ratis.storage;

import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.internal.v1.RaftStandingOrBuilder;
import dev.tactus.internal.v1.Successor;
import java.util.Map;
import java.util.Optional;
import java.util.random.RandomGenerator;

/** Which data directory holds each coordinator's id, according to a {@link RaftStanding}. A nonce names a directory. */
public final class IdHolders {
    private IdHolders() {}

    /**
     * The standing of the only member of a group that is recovered from its log. The other ids are given to nonces that
     * no directory has, so that no founder of the old group can pass for their holder.
     */
    static RaftStanding recovered(String self, Map<String, String> coordinators, RandomGenerator random) {
        long nonce = random.nextLong();
        RaftStanding.Builder standing = RaftStanding.newBuilder()
                .setNode(self)
                .putAllCoordinators(coordinators)
                .setState(State.STATE_MEMBER)
                .setNonce(nonce)
                .addFounders(nonce)
                .setSoleCopy(coordinators.size() > 1);
        coordinators.forEach((id, address) ->
                standing.putSuccessors(id, claim(1, id.equals(self) ? nonce : random.nextLong(), address)));
        return standing.build();
    }

    public static Successor claim(long generation, long nonce, String address) {
        return Successor.newBuilder()
                .setGeneration(generation)
                .setNonce(nonce)
                .setAddress(address)
                .build();
    }

    /** Whether the directory with this nonce holds an id, as far as a node knows. */
    public static boolean holds(RaftStanding known, String id, long nonce) {
        return !known.containsSuccessors(id) || successor(known, id).getNonce() == nonce;
    }

    /** The error message, if another directory has taken over this one's id. */
    public static Optional<String> replaced(RaftStanding own) {
        return holds(own, own.getNode(), own.getNonce())
                ? Optional.empty()
                : Optional.of("node " + own.getNode() + " has been replaced by one with the Raft address "
                        + successor(own, own.getNode()).getAddress() + ", so this data directory is of no more use");
    }

    /** The latest claim to an id. All its fields are zero while the founder holds the id. */
    public static Successor successor(RaftStandingOrBuilder known, String id) {
        return known.getSuccessorsOrDefault(id, Successor.getDefaultInstance());
    }
}
