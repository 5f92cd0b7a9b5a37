package dev.tactus.coordinator.session;

import dev.tactus.clock.ClusterClock;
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
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** The leader's links to the gateways in one lane, hard or soft, for one term. It bounds the memory of their calls. */
public final class GatewaySessions {
    private static final int MAX_SESSIONS = 1_024;
    private static final long RECONNECT_NANOS = Duration.ofSeconds(1).toNanos();
    /** For the calls of all gateways together.  */
    private static final long MAX_CALL_BYTES = 64 << 20;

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
    private final Map<String, Session> sessions = new TreeMap<>();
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
     * Opens a link to a node, or sends a frame on the one that is open. The node rejects a link that it no longer has,
     * and asks again. So neither a late request nor a second process with the same id breaks a working link.
     */
    public void connect(Peer peer) {
        Session session = sessions.get(peer.id());
        if (session != null
                && !session.link.established()
                && !session.link.peer().equals(peer)) {
            session.link.close();
            session = null;
        }
        if (session == null && sessions.size() < MAX_SESSIONS) {
            session = new Session(peer);
            sessions.put(peer.id(), session);
            if (assignment != null) {
                session.link.send(LinkMessage.newBuilder().setAssignment(assignment));
            }
        }
        if (session != null) {
            session.link.flushSoon();
        }
    }

    /** Once a second, connects to the members that have no link: they may be asking at an old address of this node. */
    public void connectMissing(Collection<Member> members) {
        if (host.nanos() - reconnectedAt >= RECONNECT_NANOS) {
            reconnectedAt = host.nanos();
            members.stream()
                    .filter(member -> !sessions.containsKey(member.getId()))
                    .map(Peer::of)
                    .forEach(this::connect);
        }
    }

    /** Tells the gateways, and those that come later, where the replicas are. */
    public void assign(Assignment latest) {
        assignment = latest;
        sessions.values()
                .forEach(session -> session.link.send(LinkMessage.newBuilder().setAssignment(latest)));
    }

    public void receive(String from, Frame frame) {
        Session session = sessions.get(from);
        if (session != null) {
            session.link.receive(frame);
        }
    }

    public boolean isConnected(String node) {
        Session session = sessions.get(node);
        return session != null && session.link.established();
    }

    /** Adds whether a node is connected and, if so, what it last reported about its vote and its clock. */
    public void describe(String node, NodeStatus.Builder status) {
        Session session = sessions.get(node);
        if (session != null) {
            status.mergeFrom(session.reported.build()).setReachable(session.link.established());
        }
    }

    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("bytes of calls at the leader", callBytes);
    }

    public void stop() {
        List.copyOf(sessions.values()).forEach(session -> session.link.close());
    }

    private final class Session implements Link.Handler {
        private final String node;
        private final Link link;
        private final Map<Long, PendingCall> unanswered = new HashMap<>();
        private final NodeStatus.Builder reported = NodeStatus.newBuilder();
        private long heardAt;

        Session(Peer peer) {
            this.node = peer.id();
            this.link = new Link(host, peer, Role.ROLE_GATEWAY, new Link.Id(term, ++opened), this);
        }

        @Override
        public void received(LinkMessage message) {
            heardAt = clock.now();
            if (message.hasHello() && !listener.hello(node, message.getHello())) {
                link.close();
            } else if (message.hasProbe()) {
                answerProbe(message.getProbe());
            } else if (message.hasCall()) {
                take(message.getCall());
            }
        }

        @Override
        public void closed() {
            // A dead gateway is noticed only after a silence, which counts against its callers' leases.
            unanswered.values().forEach(call -> call.disconnected(heardAt));
            sessions.remove(node);
        }

        private void answerProbe(TimeProbe probe) {
            reported.setVotes(probe.getVotes());
            if (probe.hasStatus()) {
                reported.setClock(probe.getStatus());
            }
            TimeProbe.Builder answer = listener.probed(node, probe.getHoldsList());
            answer.setSentAt(probe.getSentAt()).setClusterTime(clock.reading());
            link.send(LinkMessage.newBuilder().setProbe(answer));
        }

        private void take(Call call) {
            long bytes = CallSize.heapBytes(call);
            boolean full = callBytes > MAX_CALL_BYTES && bytes > CallSize.SMALL_BYTES;
            PendingCall pending = new PendingCall(call.getTag(), bytes);
            callBytes += bytes;
            unanswered.put(call.getTag(), pending);
            if (call.getAbandonedCount() > 0) {
                call.getAbandonedList().stream()
                        .map(unanswered::get)
                        .filter(Objects::nonNull)
                        .forEach(gone -> gone.disconnected(clock.now()));
                pending.accept(Reply.newBuilder());
            } else if (full) {
                pending.accept(Replies.failure(
                        Reason.REASON_OVERLOADED, "the leader has too many large requests under way; back off"));
            } else {
                listener.call(call, pending);
            }
        }

        /** A call from its arrival until it is answered. */
        private final class PendingCall implements Requester {
            private final long tag;
            private final long bytes;
            private long connectedUntil = Long.MAX_VALUE;

            PendingCall(long tag, long bytes) {
                this.tag = tag;
                this.bytes = bytes;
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
                callBytes -= bytes;
                unanswered.remove(tag);
                link.send(LinkMessage.newBuilder().setReply(reply.setTag(tag)));
            }
        }
    }
}
