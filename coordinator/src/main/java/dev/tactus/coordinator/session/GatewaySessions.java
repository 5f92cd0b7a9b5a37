package dev.tactus.coordinator.session;

import dev.tactus.clock.ClusterClock;
import dev.tactus.coordinator.load.CallSize;
import dev.tactus.coordinator.request.Requester;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Frame;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.TimeProbe;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.Peer;
import dev.tactus.v1.ClockStatus;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** The leader's ends of the links to the gateways, for one term. */
public final class GatewaySessions {
    private static final int LINKS = 1_024;
    private static final long RECONNECT_NANOS = Duration.ofSeconds(1).toNanos();
    /** For the calls of all gateways together.  */
    private static final long CALL_BYTES = 64 << 20;

    /** Takes what gateways send. */
    public interface Listener {
        /** A node has introduced itself, as it does on each new link. Returns whether it may keep the link. */
        boolean hello(String node, Member member);

        /** Takes the times of a node's open snapshots, and returns the part of the answer that tells of health. */
        TimeProbe.Builder probed(String node, List<SafeTime> openSnapshots);

        /** Must answer once, unless the term ends first. */
        void call(Call call, Requester reply);
    }

    private final Host host;
    private final long term;
    private final ClusterClock clock;
    private final Listener listener;
    private final Map<String, ClockStatus> clocks = new HashMap<>();
    private final Set<String> voters = new HashSet<>();
    private final Map<String, Link> links = new TreeMap<>();
    private @Nullable Assignment assignment;
    private long opened;
    private long reconnectedAt;
    private long callBytes;

    public GatewaySessions(Host host, long term, ClusterClock clock, Listener listener) {
        this.clock = clock;
        this.host = host;
        this.term = term;
        this.listener = listener;
        this.reconnectedAt = host.nanos();
    }

    /**
     * Opens a link to a node, or probes the one that is open. The node rejects a link that it no longer
     * has, and knocks again; so a late knock, or a second process under one id, breaks no working link.
     */
    public void connect(Peer peer) {
        Link link = links.get(peer.id());
        if (link != null && !link.established() && !link.peer().equals(peer)) {
            link.close();
            link = null;
        }
        if (link == null && links.size() < LINKS) {
            link = new Link(host, peer, Role.ROLE_GATEWAY, new Link.Id(term, ++opened), new Session(peer.id()));
            links.put(peer.id(), link);
            if (assignment != null) {
                link.send(LinkMessage.newBuilder().setAssignment(assignment));
            }
        }
        if (link != null) {
            link.flushSoon();
        }
    }

    /** Once a second, connects to the members that have no link: they may be asking at an old address of this node. */
    public void connectMissing(Collection<Member> members) {
        if (host.nanos() - reconnectedAt >= RECONNECT_NANOS) {
            reconnectedAt = host.nanos();
            members.stream()
                    .filter(member -> !links.containsKey(member.getId()))
                    .map(Peer::of)
                    .forEach(this::connect);
        }
    }

    /** Tells the gateways, and those that come later, where the replicas are. */
    public void assign(Assignment latest) {
        assignment = latest;
        links.values().forEach(link -> link.send(LinkMessage.newBuilder().setAssignment(latest)));
    }

    public void receive(String from, Frame frame) {
        Link link = links.get(from);
        if (link != null) {
            link.receive(frame);
        }
    }

    public boolean isConnected(String node) {
        Link link = links.get(node);
        return link != null && link.established();
    }

    /** Whether a node is heard, and last said that it votes. */
    public boolean votes(String node) {
        return voters.contains(node);
    }

    /** A node's last report on its clock, while it is heard. */
    public Optional<ClockStatus> clock(String node) {
        return Optional.ofNullable(clocks.get(node));
    }

    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("bytes of calls at the leader", callBytes);
    }

    public void stop() {
        List.copyOf(links.values()).forEach(Link::close);
    }

    private void take(Link link, Call call, Map<Long, PendingCall> unanswered) {
        long weight = CallSize.heapBytes(call);
        boolean full = callBytes > CALL_BYTES && weight > CallSize.SMALL_BYTES;
        PendingCall answer = new PendingCall(link, call.getTag(), weight, unanswered);
        if (call.getAbandonedCount() > 0) {
            call.getAbandonedList().stream()
                    .map(unanswered::get)
                    .filter(Objects::nonNull)
                    .forEach(gone -> gone.disconnected(clock.now()));
            answer.accept(Reply.newBuilder());
        } else if (full) {
            answer.accept(Replies.failure(
                    Reason.REASON_OVERLOADED, "the leader has too many large requests under way; back off"));
        } else {
            listener.call(call, answer);
        }
    }

    /** A call from its arrival until it is answered. */
    private final class PendingCall implements Requester {
        private final Link link;
        private final long tag;
        private final long weight;
        private final Map<Long, PendingCall> unanswered;
        private long connectedUntil = Long.MAX_VALUE;

        PendingCall(Link link, long tag, long weight, Map<Long, PendingCall> unanswered) {
            this.link = link;
            this.tag = tag;
            this.weight = weight;
            this.unanswered = unanswered;
            callBytes += weight;
            unanswered.put(tag, this);
        }

        void disconnected(long time) {
            connectedUntil = Math.min(connectedUntil, time);
        }

        @Override
        public long connectedUntil() {
            return connectedUntil;
        }

        @Override
        public void accept(Reply.Builder reply) {
            callBytes -= weight;
            unanswered.remove(tag);
            link.send(LinkMessage.newBuilder().setReply(reply.setTag(tag)));
        }
    }

    private final class Session implements Link.Handler {
        private final String node;
        private final Map<Long, PendingCall> unanswered = new HashMap<>();
        private long heardAt;

        Session(String node) {
            this.node = node;
        }

        @Override
        public void received(LinkMessage message) {
            Link link = links.get(node);
            heardAt = clock.now();
            if (message.hasHello()) {
                if (!listener.hello(node, message.getHello()) && link != null) {
                    link.close();
                }
            } else if (link != null && message.hasProbe()) {
                TimeProbe probe = message.getProbe();
                if (probe.getVotes()) {
                    voters.add(node);
                } else {
                    voters.remove(node);
                }

                if (probe.hasStatus()) {
                    clocks.put(node, probe.getStatus());
                }
                TimeProbe.Builder answer = listener.probed(node, probe.getHoldsList());
                answer.setSentAt(probe.getSentAt()).setClusterTime(clock.reading());
                link.send(LinkMessage.newBuilder().setProbe(answer));
            } else if (link != null && message.hasCall()) {

                take(link, message.getCall(), unanswered);
            }
        }

        @Override
        public void closed() {
            // A gateway that has died is noticed only after a silence, which counts against its callers' leases.
            unanswered.values().forEach(call -> call.disconnected(heardAt));
            links.remove(node);
            clocks.remove(node);
            voters.remove(node);
        }
    }
}
