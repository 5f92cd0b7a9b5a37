package dev.tactus.participant;

import com.google.protobuf.ByteString;
import dev.tactus.concurrency.ConcurrencyProtocol;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.OwnerRule;
import dev.tactus.concurrency.queue.QueueHeadCache;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.SegmentId;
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
import dev.tactus.participant.replica.CommitApplier;
import dev.tactus.participant.replica.LocalSegments;
import dev.tactus.participant.replica.ReplyThrottle;
import dev.tactus.participant.store.VersionStore;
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
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;

/**
 * Serves the leader's requests over one link, with each space's {@link OwnerRule}. What transactions hold here is lost
 * with the link, and the leader then starts a new epoch for every segment that this node owned.
 */
final class SegmentOwner implements CommitApplier.Observer {
    private record ServedSpace(CommittedData data, OwnerRule rule) {}

    private final Host host;
    private final Link link;
    private final LocalSegments segments;
    private final VersionStore versionStore;
    private final CommitApplier applier;
    private final ReplyThrottle throttle;
    private final Set<SegmentId> owned = new HashSet<>();
    private final Map<Integer, ServedSpace> spaces = new TreeMap<>();

    /** By transaction and tag. */
    private final Map<Long, Map<Long, OwnerCall>> calls = new HashMap<>();

    SegmentOwner(
            Host host,
            Link link,
            LocalSegments segments,
            VersionStore versionStore,
            CommitApplier applier,
            ReplyThrottle throttle) {
        this.throttle = throttle;
        this.host = host;
        this.link = link;
        this.segments = segments;
        this.versionStore = versionStore;
        this.applier = applier;
    }

    @Override
    public void written(int space, ByteKey key, long point, Write write) {
        ServedSpace served = key.inQueue() ? spaces.get(space) : null;
        if (served != null) {
            served.data().queues().written(key, point, write);
        }
    }

    /** Call it once a delivery has been applied. */
    void delivered(Delivery delivery) {
        for (Decision decision : delivery.getDecisionsList()) {
            Epoch epoch = decision.getEpoch();
            if (epoch.getOwner().equals(host.self().id())) {
                owned.add(SegmentId.of(epoch.getSegment()));
                served(epoch.getSegment().getSpace()).rule().pinAll(decision.getStamp());
            } else if (decision.hasEpoch()) {
                owned.remove(SegmentId.of(epoch.getSegment()));
            }
        }
        spaces.forEach((space, served) -> served.rule().pinAll(applier.safeTime(space)));
    }

    /** The segment has moved away. The leader has already given up whatever it had asked of it here. */
    void dropped(SegmentId segment) {
        owned.remove(segment);
        ServedSpace served = spaces.get(segment.space());
        if (served != null) {
            served.data().queues().forget(segment);
        }
    }

    void handle(OwnerRequest request) {
        ServedSpace served = served(request.getSpace());
        OwnerCall call = new OwnerCall(request, reply -> answer(request, reply));
        if (request.getTransaction() == 0) {
            readSnapshot(served.data(), call, request);
            return;
        }
        calls.computeIfAbsent(request.getTransaction(), none -> new LinkedHashMap<>(4))
                .put(request.getTag(), call);
        OwnerRule rule = served.rule();
        SpaceRecord space = served.data().space();
        switch (request.getKindCase()) {
            case READ -> {
                ByteKey key = owned(space, request.getRead().getKey());
                rule.read(call, key, request.getRead().getForUpdate());
            }
            case SCAN -> {
                requireOwned(space, request.getScan().getSegmentsList());
                rule.scan(call, request.getScan());
            }
            case TAKE -> rule.take(call, owned(space, request.getTake()));
            case ESCROW ->
                rule.escrow(call, owned(space, request.getEscrow().getKey()), EscrowTally.of(request.getEscrow()));
            case PICK -> {
                ByteKey queue = owned(space, request.getPick().getQueue());
                rule.pick(call, queue, ByteKey.of(request.getPick().getAfter()));
            }
            case VALIDATE -> {
                owned(space, request.getValidate().getKeys());
                rule.validate(call, request.getValidate());
            }
            case KIND_NOT_SET -> throw new ProtocolViolation("it sent a request of an unknown kind");
        }
    }

    void release(Release release) {
        Map<Long, OwnerCall> held = calls.remove(release.getTransaction());
        if (held != null) {
            // Newest first, so that a validation pins its reads before the release of an earlier lock admits a waiter.
            List<OwnerCall> all = new ArrayList<>(held.values());
            Collections.reverse(all);
            all.forEach(OwnerCall::cancel);
            all.forEach(call -> call.release(release.getPoint()));
        }
    }

    /** Reports how much of each kind of thing it holds for transactions. With none under way, every count soon is zero. */
    void countHeld(ObjLongConsumer<String> held) {
        held.accept("transactions with requests at an owner", calls.size());
        spaces.values().forEach(served -> served.rule().countHeld(held));
    }

    void loosen(Loosen loosen) {
        Map<Long, OwnerCall> held = calls.getOrDefault(loosen.getTransaction(), new HashMap<>());
        List<OwnerCall> dropped = loosen.getDropList().stream()
                .map(held::remove)
                .filter(Objects::nonNull)
                .toList();
        dropped.forEach(OwnerCall::cancel);
        dropped.forEach(call -> call.release(0));
        loosen.getKeepReadList().stream()
                .map(held::get)
                .filter(Objects::nonNull)
                .forEach(OwnerCall::downgrade);
    }

    /** A read that holds nothing is forgotten once it is answered, or the calls of a long reader would pile up. */
    private void answer(OwnerRequest request, OwnerReply.Builder reply) {
        OwnerReply answer = reply.setTag(request.getTag()).build();
        boolean busy = (request.hasRead() || request.hasScan()) && !throttle.admits(answer.getSerializedSize());
        link.send(LinkMessage.newBuilder().setAnswer(busy ? reply.setBusy(true).build() : answer));
        Map<Long, OwnerCall> held = calls.get(request.getTransaction());
        if (held != null) {
            held.computeIfPresent(request.getTag(), (tag, call) -> call.holds() ? call : null);
        }
    }

    private void readSnapshot(CommittedData data, OwnerCall call, OwnerRequest request) {
        SpaceRecord space = data.space();
        if (request.hasRead()) {
            ByteKey key = ByteKey.of(request.getRead().getKey());
            require(segments.isWhole(SegmentId.of(space, key)));
            data.read(call, key);
        } else {
            List<Integer> indexes = request.getScan().getSegmentsList();
            indexes.forEach(index -> require(segments.isWhole(new SegmentId(space.getId(), index))));
            data.scan(call, request.getScan());
        }
    }

    private ByteKey owned(SpaceRecord space, ByteString bytes) {
        ByteKey key = ByteKey.of(bytes);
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

    private ServedSpace served(int id) {
        return spaces.computeIfAbsent(id, none -> {
            SpaceRecord space = segments.space(id);
            CommittedData data =
                    new CommittedData(space, versionStore, new QueueHeadCache(space, versionStore, applier::stamp));
            LongConsumer wound = victim -> link.send(LinkMessage.newBuilder().setWound(victim));
            OwnerRule.Factory rule = ConcurrencyProtocol.of(space.getSettings()).ownerRule();
            return new ServedSpace(data, rule.create(data, host.loop(), wound));
        });
    }
}
