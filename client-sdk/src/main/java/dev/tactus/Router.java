package dev.tactus;

import dev.tactus.internal.environment.Environment;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Picks the node for each copy of a call, and holds calls while no node can be reached. Runs on the loop. */
final class Router {
    private final Addresses addresses;
    private final Set<Call<?>> waiting = new LinkedHashSet<>();

    private final Environment environment;
    private final Dispatcher dispatcher;

    final ClusterAffinity affinity;

    /** Where the search for a node to serve a snapshot starts. Clients differ in it, and each keeps its requests together. */
    private @Nullable Link beforeReader;

    Router(Environment environment, List<String> addresses, Dispatcher dispatcher) {
        this.environment = environment;
        this.dispatcher = dispatcher;
        this.addresses = new Addresses(
                environment,
                addresses,
                (address, host) -> new Link(environment, address, host, dispatcher, this),
                this::onLinkChanged);
        this.affinity = new ClusterAffinity(dispatcher, this.addresses, this::onLinkChanged);
    }

    void open() {
        addresses.open();
    }

    void route(Call<?> call) {
        // A node that is cut off may still think that it leads, so a call that it failed goes round the others.
        Link link = call.anyNode ? reader(call) : call.tryElsewhere ? null : leader();
        if (link == null) {
            link = after(call.link);
        }
        Failure refusal = link == null ? refusal() : null;
        if (refusal != null) {
            dispatcher.onRefused(call, refusal);
        } else if (link == null) {
            waiting.add(call);
            // A silent address may take half of the first call's time at most.
            affinity.chooseWithin((call.deadline - environment.nanoTime()) / 2);
        } else if (dispatcher.mayGoOn(call)) {
            call.link = link;
            link.enqueue(call);
        }
    }

    /** The next live link, which is the same one if there is no other. Without one to follow, any. */
    @Nullable
    Link forWatch(@Nullable Link previous) {
        return after(previous != null ? previous : any());
    }

    /** Whether some live link has not failed a call for want of a fresh snapshot. */
    boolean hasUnspent(Call<?> call) {
        return addresses.links().stream().anyMatch(link -> link.isLive() && !call.spent.contains(link));
    }

    /** Forgets a call, wherever it is. An answer to it will be ignored. */
    void withdraw(Call<?> call) {
        waiting.remove(call);
        if (call.link != null) {
            call.link.withdraw(call);
        }
    }

    /** A link has come alive, or may be opened again. */
    void onLinkChanged() {
        List<Call<?>> calls = List.copyOf(waiting);
        waiting.clear();
        calls.forEach(this::route);
    }

    void onLinkLost(Link link) {
        addresses.onLost(link);
        affinity.onLost();
    }

    /** A node's refusal of this client's token or CA, if no other node can be reached either. */
    @Nullable
    Failure refusal() {
        return addresses.unresolved() == 0 && addresses.links().stream().allMatch(Link::hasFailed)
                ? addresses.links().stream()
                        .map(Link::refusal)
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
    UnavailableException unreachable() {
        Failure displacement = affinity.displacement();
        return displacement != null
                ? new UnavailableException(displacement.getReason(), displacement.getMessage())
                : new UnavailableException(Reason.REASON_NO_LEADER, "cannot reach " + describe());
    }

    String describe() {
        return addresses.describe();
    }

    void close() {
        affinity.close();
        addresses.close();
    }

    private @Nullable Link reader(Call<?> call) {
        if (call.tryElsewhere && call.link != null) {
            beforeReader = call.link;
        } else if (beforeReader == null) {
            beforeReader = any();
        }
        Link link = after(beforeReader);
        for (int skipped = 0;
                link != null
                        && call.spent.contains(link)
                        && skipped < addresses.links().size();
                skipped++) {
            link = nextLive(link);
        }
        return link;
    }

    private @Nullable Link any() {
        open();
        List<Link> links = addresses.links();
        return links.isEmpty() ? null : links.get(Math.floorMod(environment.randomLong(), links.size()));
    }

    private @Nullable Link after(@Nullable Link previous) {
        open();
        return nextLive(previous);
    }

    private @Nullable Link leader() {
        for (Link link : addresses.links()) {
            if (link.leads()) {
                return link;
            }
        }
        return null;
    }

    private @Nullable Link nextLive(@Nullable Link previous) {
        List<Link> links = addresses.links();
        int first = previous == null ? 0 : links.indexOf(previous) + 1;
        for (int offset = 0; offset < links.size(); offset++) {
            Link link = links.get((first + offset) % links.size());
            if (link.isLive()) {
                return link;
            }
        }
        return null;
    }
}
