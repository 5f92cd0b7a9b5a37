package dev.tactus.internal.connection;

import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A lane's links: one for each host that each of the client's addresses resolves to. Left to gRPC, a name with several
 * hosts would always lead to the first that accepts a connection, even if that one is frozen. Runs on the loop.
 */
final class NodeAddresses {
    /** Names are looked up again, and closed links are opened, this often even if no call needs that. */
    private static final long REFRESH_NANOS = Duration.ofSeconds(5).toNanos();

    /** A lost link has its name looked up again, but no more often than this. */
    private static final long LOOKUP_GAP_NANOS = Duration.ofMillis(250).toNanos();

    private static final int HOSTS_PER_NAME = 32;

    private final Dispatcher dispatcher;
    private final Environment environment;
    private final List<Name> names;
    private final Runnable changed;

    /** In the order of the addresses. It is replaced rather than changed, so callers may walk it while links change. */
    private List<NodeLink> links = List.of();

    private @Nullable Timer refresh;
    private boolean closed;

    /** @param changed called, in a task of its own, when the links have changed */
    NodeAddresses(Dispatcher dispatcher, List<String> addresses, Runnable changed) {
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.names = addresses.stream().map(Name::new).toList();
        this.changed = changed;
    }

    List<NodeLink> links() {
        return links;
    }

    /** How many addresses have yet to be looked up for the first time. */
    int unresolved() {
        return (int) names.stream().filter(name -> name.links.isEmpty()).count();
    }

    /** Whether every address has a link that passes a test. */
    boolean eachHas(Predicate<NodeLink> test) {
        return names.stream().allMatch(name -> name.links.stream().anyMatch(test));
    }

    String describe() {
        return names.stream()
                .map(name -> name.links.isEmpty()
                        ? name.address + " (its name has not been resolved yet)"
                        : name.links.stream().map(NodeLink::describe).collect(Collectors.joining(", ")))
                .collect(Collectors.joining(", "));
    }

    /** Opens the links that are neither open nor backing off. */
    void open() {
        if (closed) {
            return;
        }
        if (refresh == null) {
            refresh = environment.schedule(REFRESH_NANOS, () -> {
                refresh = null;
                open();
            });
            names.forEach(Name::lookUp);
        }
        links.forEach(NodeLink::open);
    }

    /** The name may stand for other hosts by now. */
    void onLost(NodeLink link) {
        for (Name name : names) {
            if (name.links.contains(link) && environment.nanoTime() - name.lookedUpAt >= LOOKUP_GAP_NANOS) {
                name.lookUp();
            }
        }
    }

    void close() {
        closed = true;
        Timer.cancelIfSet(refresh);
        links.forEach(NodeLink::close);
    }

    /** One of the addresses that the client was given. */
    private final class Name {
        final String address;
        final List<NodeLink> links = new ArrayList<>();
        long lookedUpAt;
        private boolean lookingUp;

        Name(String address) {
            this.address = address;
        }

        void lookUp() {
            if (!lookingUp) {
                lookingUp = true;
                lookedUpAt = environment.nanoTime();
                environment.resolve(address, this::resolved);
            }
        }

        /** Keeps a host that is no longer listed while its link is live, and keeps all if the lookup found none. */
        private void resolved(List<String> found) {
            lookingUp = false;
            if (closed || (found.isEmpty() && !links.isEmpty())) {
                return;
            }
            List<String> hosts = found.isEmpty() ? List.of("") : found;
            List<NodeLink> before = List.copyOf(links);
            for (NodeLink link : before) {
                link.listed = hosts.contains(link.host);
                if (!link.listed && !link.isLive()) {
                    link.retire();
                    links.remove(link);
                }
            }
            for (String host : hosts) {
                if (links.size() < HOSTS_PER_NAME && links.stream().noneMatch(link -> link.host.equals(host))) {
                    links.add(new NodeLink(dispatcher, address, host));
                }
            }
            if (!links.equals(before)) {
                NodeAddresses.this.links =
                        names.stream().flatMap(name -> name.links.stream()).toList();
                links.forEach(NodeLink::open);
                environment.execute(changed);
            }
        }
    }
}
