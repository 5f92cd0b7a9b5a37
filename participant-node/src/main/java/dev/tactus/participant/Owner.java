package dev.tactus.participant;

import com.google.protobuf.ByteString;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.format.Tally;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.Epoch;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Loosen;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Release;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.ProtocolViolation;
import dev.tactus.participant.algorithm.Algorithm;
import dev.tactus.participant.algorithm.Shelf;
import dev.tactus.participant.algorithm.Ticket;
import dev.tactus.participant.queue.Queues;
import dev.tactus.participant.replica.Applier;
import dev.tactus.participant.replica.Segments;
import dev.tactus.participant.replica.Throttle;
import dev.tactus.participant.store.Histories;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ObjLongConsumer;

/**
 * Serves the leader's requests over one link. What transactions hold here dies with the link, and the
 * leader then starts a new epoch for every segment that this node owned.
 */
final class Owner implements Applier.Observer {
    private record Served(Shelf shelf, Algorithm algorithm) {}

    private final Host host;
    private final Link link;
    private final Segments segments;
    private final Histories histories;
    private final Applier applier;
    private final Throttle throttle;
    private final Set<SegmentId> owned = new HashSet<>();
    private final Map<Integer, Served> spaces = new TreeMap<>();

    /** By transaction and tag. */
    private final Map<Long, Map<Long, Ticket>> tickets = new HashMap<>();

    Owner(Host host, Link link, Segments segments, Histories histories, Applier applier, Throttle throttle) {
        this.throttle = throttle;
        this.host = host;
        this.link = link;
        this.segments = segments;
        this.histories = histories;
        this.applier = applier;
    }

    @Override
    public void written(int space, Key key, long point, Write write) {
        Served served = key.inQueue() ? spaces.get(space) : null;
        if (served != null) {
            served.shelf().queues().written(key, point, write);
        }
    }

    /** Call it once a delivery has been applied. */
    void delivered(Delivery delivery) {
        for (Decision decision : delivery.getDecisionsList()) {
            Epoch epoch = decision.getEpoch();
            if (epoch.getOwner().equals(host.self().id())) {
                owned.add(SegmentId.of(epoch.getSegment()));
                served(epoch.getSegment().getSpace()).algorithm().pinAll(decision.getStamp());
            } else if (decision.hasEpoch()) {
                owned.remove(SegmentId.of(epoch.getSegment()));
            }
        }
        spaces.forEach((space, served) -> served.algorithm().pinAll(applier.safeTime(space)));
    }

    /** The segment has moved away. The leader has already given up whatever it had asked of it here. */
    void dropped(SegmentId segment) {
        owned.remove(segment);
        Served served = spaces.get(segment.space());
        if (served != null) {
            served.shelf().queues().forget(segment);
        }
    }

    void handle(OwnerRequest request) {
        Served served = served(request.getSpace());
        Ticket ticket = new Ticket(request, reply -> answer(request, reply));
        if (request.getTransaction() == 0) {
            readSnapshot(served.shelf(), ticket, request);
            return;
        }
        tickets.computeIfAbsent(request.getTransaction(), none -> new LinkedHashMap<>(4))
                .put(request.getTag(), ticket);
        Algorithm algorithm = served.algorithm();
        SpaceRecord space = served.shelf().space();
        switch (request.getKindCase()) {
            case READ ->
                algorithm.read(
                        ticket,
                        owned(space, request.getRead().getKey()),
                        request.getRead().getForUpdate());
            case SCAN -> {
                requireOwned(space, request.getScan().getSegmentsList());
                algorithm.scan(ticket, request.getScan());
            }
            case TAKE -> algorithm.take(ticket, owned(space, request.getTake()));
            case ESCROW ->
                algorithm.escrow(ticket, owned(space, request.getEscrow().getKey()), Tally.of(request.getEscrow()));
            case PICK ->
                algorithm.pick(
                        ticket,
                        owned(space, request.getPick().getQueue()),
                        Key.of(request.getPick().getAfter()));
            case VALIDATE -> {
                owned(space, request.getValidate().getKeys());
                algorithm.validate(ticket, request.getValidate());
            }
            case KIND_NOT_SET -> throw new ProtocolViolation("it sent a request of an unknown kind");
        }
    }

    void release(Release release) {
        Map<Long, Ticket> held = tickets.remove(release.getTransaction());
        if (held != null) {
            // The newest first: a validation leaves its pins before an earlier claim lets a waiter in.
            List<Ticket> all = new ArrayList<>(held.values());
            Collections.reverse(all);
            all.forEach(Ticket::cancel);
            all.forEach(ticket -> ticket.release(release.getPoint()));
        }
    }

    /** Reports how much of each kind of thing it holds for transactions. With none under way, every count soon is zero. */
    void countHeld(ObjLongConsumer<String> held) {
        held.accept("transactions with tickets", tickets.size());
        spaces.values().forEach(served -> served.algorithm().countHeld(held));
    }

    void loosen(Loosen loosen) {
        Map<Long, Ticket> held = tickets.getOrDefault(loosen.getTransaction(), new HashMap<>());
        List<Ticket> dropped = loosen.getDropList().stream()
                .map(held::remove)
                .filter(Objects::nonNull)
                .toList();
        dropped.forEach(Ticket::cancel);
        dropped.forEach(ticket -> ticket.release(0));
        loosen.getKeepReadList().stream()
                .map(held::get)
                .filter(Objects::nonNull)
                .forEach(Ticket::keepRead);
    }

    /** A read that only pins is forgotten once it is answered, or a long reader would pile up tickets. */
    private void answer(OwnerRequest request, OwnerReply.Builder reply) {
        OwnerReply answer = reply.setTag(request.getTag()).build();
        boolean busy = (request.hasRead() || request.hasScan()) && !throttle.admits(answer.getSerializedSize());
        link.send(LinkMessage.newBuilder().setAnswer(busy ? reply.setBusy(true).build() : answer));
        Map<Long, Ticket> held = tickets.get(request.getTransaction());
        if (held != null) {
            held.computeIfPresent(request.getTag(), (tag, ticket) -> ticket.holds() ? ticket : null);
        }
    }

    private void readSnapshot(Shelf shelf, Ticket ticket, OwnerRequest request) {
        SpaceRecord space = shelf.space();
        if (request.hasRead()) {
            Key key = Key.of(request.getRead().getKey());
            require(segments.isWhole(SegmentId.of(space, key)));
            shelf.read(ticket, key);
        } else {
            request.getScan()
                    .getSegmentsList()
                    .forEach(index -> require(segments.isWhole(new SegmentId(space.getId(), index))));
            shelf.scan(ticket, request.getScan());
        }
    }

    private Key owned(SpaceRecord space, ByteString bytes) {
        Key key = Key.of(bytes);
        require(owned.contains(SegmentId.of(space, key)));
        return key;
    }

    private Keys owned(SpaceRecord space, Keys keys) {
        keys.getReadsList().forEach(key -> owned(space, key));
        keys.getWritesList().forEach(key -> owned(space, key));
        requireOwned(space, keys.getSpanSegmentsList());
        return keys;
    }

    private void requireOwned(SpaceRecord space, List<Integer> indexes) {
        indexes.forEach(index -> require(owned.contains(new SegmentId(space.getId(), index))));
    }

    private static void require(boolean entitled) {
        if (!entitled) {
            throw new ProtocolViolation("it asked for a segment that this node may not serve");
        }
    }

    private Served served(int id) {
        return spaces.computeIfAbsent(id, none -> {
            SpaceRecord space = segments.space(id);
            Shelf shelf = new Shelf(space, histories, new Queues(space, histories, applier::stamp));
            return new Served(
                    shelf,
                    Algorithm.of(
                            shelf,
                            host.loop(),
                            victim -> link.send(LinkMessage.newBuilder().setWound(victim))));
        });
    }
}
