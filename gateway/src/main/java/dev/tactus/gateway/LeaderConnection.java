package dev.tactus.gateway;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.session.CallSize;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.LinkAcceptor;
import dev.tactus.multicast.link.Peer;
import dev.tactus.multicast.link.ProtocolViolation;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** A gateway's link to the leader in one lane, hard or soft, with the calls that wait for a link or for a reply. */
final class LeaderConnection {
    private static final long RECONNECT_NANOS = Duration.ofMillis(100).toNanos();
    private static final long LEADER_WAIT_NANOS = Duration.ofSeconds(3).toNanos();
    private static final int MAX_CALLS = 20_000;
    private static final int MAX_CALL_BYTES = 32 << 20;

    /** Gets the link's messages other than replies, and explains why there is no leader. */
    interface Listener {
        /** Null when the link is lost. */
        default void linked(@Nullable Link leader) {}

        /** Why this node has no leader. */
        String whyLeaderless();

        default void received(LinkMessage message) {}
    }

    private record UnsentCall(Call call, PendingReply pending, long since, Loop.Timer timeout) {}

    private record PendingReply(Consumer<Reply> done, long bytes) {}

    private final Host host;
    private final Member self;
    private final List<Peer> coordinators;
    private final LinkAcceptor links;
    private final Listener listener;
    private final Map<Long, UnsentCall> waiting = new LinkedHashMap<>();
    private final Map<Long, PendingReply> sent = new LinkedHashMap<>();
    private final Set<Long> abandoned = new LinkedHashSet<>();
    private @Nullable Link link;
    private boolean connecting;
    private long tags;
    private long bytes;

    LeaderConnection(Host host, Member self, List<Peer> coordinators, Listener listener) {
        this.listener = listener;
        this.host = host;
        this.self = self;
        this.coordinators = List.copyOf(coordinators);
        this.links = new LinkAcceptor(host, this::opened);
    }

    void receive(Envelope envelope) {
        if (envelope.hasFrame()) {
            links.receive(envelope);
        }
    }

    void countHeld(ObjLongConsumer<String> held) {
        held.accept("calls at the gateway", (long) waiting.size() + sent.size());
        held.accept("bytes of calls at the gateway", bytes);
    }

    boolean hasLeader() {
        return link != null;
    }

    boolean leads() {
        return link != null && link.peer().id().equals(self.getId());
    }

    /** Returns what to run if the caller goes away before the answer. */
    Runnable submit(Call call, Consumer<Reply> done) {
        long size = CallSize.heapBytes(call);
        if (waiting.size() + sent.size() >= MAX_CALLS || (bytes > MAX_CALL_BYTES && size > CallSize.SMALL_BYTES)) {
            fail(done, Reason.REASON_OVERLOADED, "node " + self.getId() + " has too many calls under way; back off");
            return () -> {};
        }

        bytes += size;
        long tag = ++tags;
        PendingReply pending = new PendingReply(done, size);
        if (link != null) {
            forward(link, tag, call, 0, pending);
        } else {
            long timeout =
                    call.getRun().hasTimeout() ? Times.nanos(call.getRun().getTimeout()) : LEADER_WAIT_NANOS;
            Loop.Timer timer = host.loop().schedule(Math.max(0, Math.min(LEADER_WAIT_NANOS, timeout)), () -> {
                waiting.remove(tag);
                String why = "node " + self.getId() + " knows of no leader: " + listener.whyLeaderless();
                giveUp(pending, Reason.REASON_NO_LEADER, why);
            });
            waiting.put(tag, new UnsentCall(call, pending, host.nanos(), timer));
        }
        return () -> abandon(tag);
    }

    private void giveUp(PendingReply pending, Reason reason, String message) {
        bytes -= pending.bytes();
        fail(pending.done(), reason, message);
    }

    /** An abandoned call still gets a reply, so that its accounting is released in one place. */
    private void abandon(long tag) {
        UnsentCall unsent = waiting.remove(tag);
        if (unsent != null) {
            unsent.timeout().cancel();
            giveUp(unsent.pending(), Reason.REASON_NO_LEADER, "the call was cancelled while it waited for a leader");
        } else if (sent.containsKey(tag) && abandoned.add(tag) && abandoned.size() == 1) {
            host.loop().execute(this::reportAbandoned);
        }
    }

    private void reportAbandoned() {
        abandoned.retainAll(sent.keySet());
        if (link != null && !abandoned.isEmpty()) {
            Call report = Call.newBuilder().addAllAbandoned(abandoned).build();
            forward(link, ++tags, report, 0, new PendingReply(reply -> {}, 0));
        }
        abandoned.clear();
    }

    private void forward(Link to, long tag, Call call, long waitedNanos, PendingReply pending) {
        sent.put(tag, pending);
        to.send(LinkMessage.newBuilder().setCall(call.toBuilder().setTag(tag).setWaitedNanos(waitedNanos)));
    }

    /** Asks every coordinator for a link, and repeats that until the leader has opened one. */
    void requestLink() {
        connecting = link == null;
        if (connecting) {
            coordinators.forEach(peer ->
                    host.send(peer, Role.ROLE_COORDINATOR, Envelope.newBuilder().setKnock(self)));
            host.loop().schedule(RECONNECT_NANOS, this::requestLink);
        }
    }

    private Link.Handler opened(Link opened) {
        link = opened;
        opened.send(LinkMessage.newBuilder().setHello(self));
        listener.linked(opened);
        waiting.forEach((tag, call) -> {
            call.timeout().cancel();
            forward(opened, tag, call.call(), host.nanos() - call.since(), call.pending());
        });
        waiting.clear();
        return new ReplyReceiver();
    }

    static void fail(Consumer<Reply> done, Reason reason, String message) {
        done.accept(Replies.failure(reason, message).build());
    }

    private final class ReplyReceiver implements Link.Handler {
        @Override
        public void received(LinkMessage message) {
            if (!message.hasReply()) {
                listener.received(message);
                return;
            }
            PendingReply call = sent.remove(message.getReply().getTag());
            if (call == null) {
                throw new ProtocolViolation("it answered a call that was not waiting");
            }
            bytes -= call.bytes();
            call.done().accept(message.getReply());
        }

        @Override
        public void closed() {
            link = null;
            listener.linked(null);
            List<PendingReply> lost = List.copyOf(sent.values());
            sent.clear();
            for (PendingReply call : lost) {
                String message = "the leader was lost before it answered; repeat the request with the same request_id";
                giveUp(call, Reason.REASON_OUTCOME_UNKNOWN, message);
            }
            if (!connecting) {
                requestLink();
            }
        }
    }
}
