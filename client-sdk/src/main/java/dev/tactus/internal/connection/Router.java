package dev.tactus.internal.connection;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.UnavailableException;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Picks the node for each copy of a call, and holds calls while no node can be reached. Runs on the loop. */
public final class Router {
    private final NodeAddresses addresses;
    private final Set<PendingCall<?>> waiting = new LinkedHashSet<>();
    private final Dispatcher dispatcher;

    private final ClusterAffinity affinity;

    /** Snapshot reads go to the next live link after this. It starts at random, to spread clients over nodes. */
    private @Nullable NodeLink snapshotCursor;

    Router(Dispatcher dispatcher, List<String> names, ObservedHistory history) {
        this.dispatcher = dispatcher;
        this.addresses = new NodeAddresses(dispatcher, names, this::onLinkChanged);
        this.affinity = new ClusterAffinity(dispatcher, history, addresses, this::onLinkChanged);
    }

    /** The generation of the history that the links in use serve. */
    public int generation() {
        return affinity.state().generation();
    }

    /** The position that calls carry, or null while no cluster is known. */
    @Nullable
    Position position() {
        return affinity.state().position();
    }

    /** Why no node will serve a watch, however long it waits; or null if one may. */
    public @Nullable Failure watchRefusal(boolean hasLink) {
        Failure refusal = refusal();
        return refusal == null && !hasLink ? affinity.displacement() : refusal;
    }

    void onReport(NodeLink link) {
        affinity.onReport(link);
    }

    void open() {
        addresses.open();
    }

    void route(PendingCall<?> call) {
        // A node that is cut off may still claim to lead, so a call that it failed goes to the others in turn.
        NodeLink link = call.anyNode ? snapshotLink(call) : call.tryElsewhere ? null : leader();
        if (link == null) {
            link = after(call.link);
        }
        Failure refusal = link == null ? refusal() : null;
        if (refusal != null) {
            dispatcher.onRefused(call, refusal);
        } else if (link == null) {
            waiting.add(call);
            // A silent address may take half of the first call's time at most.
            affinity.chooseWithin((call.deadline - dispatcher.environment.nanoTime()) / 2);
        } else if (dispatcher.checkHistory(call)) {
            call.link = link;
            link.enqueue(call);
        }
    }

    /** The live link after a watch's previous one, which is the same if there is no other. A first one is random. */
    public @Nullable NodeLink forWatch(@Nullable NodeLink previous) {
        return after(previous != null ? previous : any());
    }

    /** Whether some live link has not yet been asked for a fresh enough snapshot. */
    boolean hasUntriedLink(PendingCall<?> call) {
        return addresses.links().stream().anyMatch(link -> link.isLive() && !call.tried.contains(link));
    }

    /** Forgets a call, wherever it is. An answer to it will be ignored. */
    void withdraw(PendingCall<?> call) {
        waiting.remove(call);
        if (call.link != null) {
            call.link.withdraw(call);
        }
    }

    /** A link has come alive, or may be opened again. */
    void onLinkChanged() {
        List<PendingCall<?>> calls = List.copyOf(waiting);
        waiting.clear();
        calls.forEach(this::route);
    }

    void onLinkLost(NodeLink link) {
        addresses.onLost(link);
        affinity.onLost();
    }

    /** A node's refusal of this client's token or CA, if no other node can be reached either. */
    @Nullable
    Failure refusal() {
        return addresses.unresolved() == 0 && addresses.links().stream().allMatch(NodeLink::hasFailed)
                ? addresses.links().stream()
                        .map(NodeLink::refusal)
                        .filter(Objects::nonNull)
                        .findFirst()
                        .orElse(null)
                : null;
    }

    /** Whether calls are waiting for want of a node. */
    boolean isCutOff() {
        return !waiting.isEmpty() || addresses.links().stream().allMatch(link -> link.hasFailed() || link.isForeign());
    }

    /** The error for a call or a watch that finds no node. */
    public UnavailableException unreachable() {
        Failure displacement = affinity.displacement();
        return displacement != null
                ? api().unavailable(displacement.getReason(), displacement.getMessage())
                : api().unavailable(Reason.REASON_NO_LEADER, "cannot reach " + describe());
    }

    public String describe() {
        return addresses.describe();
    }

    void close() {
        affinity.close();
        addresses.close();
    }

    private @Nullable NodeLink snapshotLink(PendingCall<?> call) {
        if (call.tryElsewhere && call.link != null) {
            snapshotCursor = call.link;
        } else if (snapshotCursor == null) {
            snapshotCursor = any();
        }
        NodeLink link = after(snapshotCursor);
        for (int left = addresses.links().size(); left > 0 && link != null && call.tried.contains(link); left--) {
            link = nextLive(link);
        }
        return link;
    }

    private @Nullable NodeLink any() {
        open();
        List<NodeLink> links = addresses.links();
        return links.isEmpty() ? null : links.get(Math.floorMod(dispatcher.environment.randomLong(), links.size()));
    }

    private @Nullable NodeLink after(@Nullable NodeLink previous) {
        open();
        return nextLive(previous);
    }

    private @Nullable NodeLink leader() {
        for (NodeLink link : addresses.links()) {
            if (link.leads()) {
                return link;
            }
        }
        return null;
    }

    private @Nullable NodeLink nextLive(@Nullable NodeLink previous) {
        List<NodeLink> links = addresses.links();
        int first = previous == null ? 0 : links.indexOf(previous) + 1;
        for (int offset = 0; offset < links.size(); offset++) {
            NodeLink link = links.get((first + offset) % links.size());
            if (link.isLive()) {
                return link;
            }
        }
        return null;
    }
}
