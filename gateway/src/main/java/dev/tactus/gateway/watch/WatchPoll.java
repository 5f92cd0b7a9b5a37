package dev.tactus.gateway.watch;

import com.google.protobuf.ByteString;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.replica.ScatterGather;
import dev.tactus.gateway.snapshot.SnapshotFetch;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadChanges;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Span;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Produces the next message of a watch (real-time paper, 11.2.3). A watch's whole state is in its token, so any node
 * can continue it, and a watcher that stops reading costs nothing.
 *
 * @param arrival by this node's monotonic clock
 */
public record WatchPoll(
        ReplicaClient replicas, WatchRequest request, Rights rights, Consumer<Reply.Builder> reply, long arrival) {
    /** A replica that lacks commits this old is passed over for another. */
    private static final long LAG_NANOS = Duration.ofSeconds(2).toNanos();
    /** Only a replica that has every segment can wait for a change. With several, the gateway polls. */
    private static final long POLL_NANOS = Duration.ofMillis(20).toNanos();

    private static final long QUIET_NANOS = Duration.ofMillis(400).toNanos();

    /**
     * Answers exactly once.
     *
     * @param refreshed whether the view has just been refreshed from the leader
     */
    public void start(boolean refreshed) {
        try {
            rights.require(RequiredRight.read(Catalog.spaceName(request.getSpace())));
            RequestCheck.known(request);
            RequestCheck.keySize(request.getPrefix());
            if (request.getToken().isEmpty()) {
                begin(refreshed);
            } else {
                // Check the history first: another history may lack the space, or have a different one of that name.
                WatchToken token = WatchToken.parse(request.getToken()).orElseThrow(this::foreignToken);
                requireHistory(token, () -> resume(token, refreshed));
            }
        } catch (Refusal refusal) {
            fail(refusal.failure());
        }
    }

    private void begin(boolean refreshed) throws Refusal {
        SpaceRecord space = replicas.view.space(request.getSpace(), refreshed);
        if (space == null || (!request.hasAfter() && !refreshed)) {
            replicas.view.freshness.refresh(() -> start(true));
        } else if (request.hasAfter()) {
            poll(space, firstToken(space, Times.nanos(request.getAfter())));
        } else {
            beginNow(space, replicas.view.freshness.covering(arrival).orElse(0));
        }
    }

    private void resume(WatchToken token, boolean refreshed) {
        try {
            SpaceRecord space = replicas.view.space(request.getSpace(), refreshed);
            if (space == null) {
                replicas.view.freshness.refresh(() -> start(true));
            } else if (space.getId() == token.space()) {
                poll(space, token);
            } else {
                throw foreignToken();
            }
        } catch (Refusal refusal) {
            fail(refusal.failure());
        }
    }

    private void requireHistory(WatchToken token, Runnable included) {
        replicas.view.checkPosition(token.seen(), included, refusal -> fail(forWatcher(refusal, token)));
    }

    /** Uses the reasons that clients of release 0.1.0 handle correctly: they give up, or read a new snapshot. */
    private Failure forWatcher(Failure refusal, WatchToken token) {
        return switch (refusal.getReason()) {
            case REASON_WRONG_CLUSTER ->
                Failures.of(
                        Reason.REASON_MALFORMED,
                        foreignToken().failure().getMessage() + ", which is "
                                + replicas.view.history().getCluster() + ", but from cluster "
                                + token.seen().getCluster()
                                + "; check the address or, after a restore or a recovery, start again from a snapshot");
            case REASON_HISTORY_LOST ->
                Failures.of(
                        Reason.REASON_NOT_RETAINED,
                        "the cluster was rewound to an earlier state, and has lost part of the history that this"
                                + " watch followed up to " + Times.describe(token.time())
                                + "; discard what it delivered, and start again from a new snapshot");
            default -> refusal;
        };
    }

    /** If an open update holds the safe time back, the watch begins there, and so also sees some earlier commits. */
    private void beginNow(SpaceRecord space, long least) {
        SnapshotFetch.Listener listener = new SnapshotFetch.Listener() {
            @Override
            public void fetched(SnapshotFetch fetch) {
                answer(firstToken(space, fetch.time()), List.of());
            }

            @Override
            public void failed(Failure failure) {
                if (failure.getReason() == Reason.REASON_TOO_STALE && least != 0) {
                    beginNow(space, 0);
                } else {
                    fail(failure);
                }
            }
        };
        new SnapshotFetch(replicas, space, new SnapshotFetch.When(0, least, true, true), listener).proceed();
    }

    private void poll(SpaceRecord space, WatchToken from) {
        Span span = KeyRange.prefix(ByteKey.of(request.getPrefix())).span();
        long lagLimit = replicas.view.host.nanos() - LAG_NANOS;
        long least = replicas.view.freshness.covering(lagLimit).orElse(0);
        Function<List<Integer>, SnapshotRead.Builder> read = share -> SnapshotRead.newBuilder()
                .setLeast(least)
                .setChanges(ReadChanges.newBuilder()
                        .setSpan(span)
                        .setAfter(from.time())
                        .setAfterKey(from.key())
                        .setDivisible(true)
                        .setPatient(!request.hasAfter() && share.size() == space.getSegmentsCount()));
        new ScatterGather(replicas, space, false, read, parts -> confirm(space, from, parts), this::fail)
                .begin(ScatterGather.allSegments(space));
    }

    /**
     * The next token names the latest position that any replica has reached. If that is under another leadership, the
     * history may have been rewound while the replica was asked, so this node first catches up and checks again.
     */
    private void confirm(SpaceRecord space, WatchToken from, List<ScatterGather.PartialAnswer> parts) {
        List<SnapshotAnswer> answers = ScatterGather.answers(parts);
        Position seen = answers.stream()
                .map(SnapshotAnswer::getPosition)
                .reduce(from.seen(), (one, other) -> other.getTime() > one.getTime() ? other : one);
        WatchToken latest = new WatchToken(from.space(), from.time(), from.key(), seen);
        if (seen.getLeadership() == from.seen().getLeadership()) {
            merge(space, latest, answers);
        } else {
            requireHistory(latest, () -> requireHistory(from, () -> merge(space, latest, answers)));
        }
    }

    /** Delivers only as far as every replica has answered, since anything beyond may be part of a transaction. */
    private void merge(SpaceRecord space, WatchToken from, List<SnapshotAnswer> answers) {
        WatchToken least = answers.stream()
                .map(answer -> from.at(answer.getTime(), answer.getThroughKey()))
                .reduce((one, other) -> other.isBefore(one) ? other : one)
                .orElseThrow();
        WatchToken through = least.isBefore(from) ? from : least;
        List<KeyValue> changes = answers.stream()
                .flatMap(answer -> answer.getChangesList().stream())
                .filter(change -> through.covers(change.getPoint(), change.getKey())
                        && !from.covers(change.getPoint(), change.getKey()))
                .sorted(Comparator.comparingLong(KeyValue::getPoint)
                        .thenComparing(KeyValue::getKey, ByteString.unsignedLexicographicalComparator()))
                .toList();
        if (changes.isEmpty()
                && answers.size() > 1
                && !request.hasAfter()
                && replicas.view.host.nanos() - arrival < QUIET_NANOS) {
            replicas.view.host.loop().schedule(POLL_NANOS, () -> poll(space, through));
        } else {
            answer(through, changes);
        }
    }

    private void answer(WatchToken through, List<KeyValue> changes) {
        WatchResponse.Builder response = WatchMessages.of(changes, through);
        if (!request.getAcceptParts()
                && response.getTransactionsCount() > 0
                && response.getTransactions(0).getPartial()) {
            long time = Times.nanos(response.getTransactions(0).getTime());
            fail(Failures.of(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "the changes at " + Times.describe(time)
                            + " are more than one message holds; set accept_parts, as SDKs after release 0.1.0 do,"
                            + " or watch a longer prefix, or start after that time"));
            return;
        }
        long progress = Times.nanos(response.getProgress());
        replicas.view.freshness.staleness(progress).ifPresent(nanos -> response.setStaleness(Times.duration(nanos)));
        reply.accept(Reply.newBuilder().setWatch(response));
    }

    private WatchToken firstToken(SpaceRecord space, long time) {
        Position seen = replicas.view.position().toBuilder()
                .setCluster(replicas.view.catalog().cluster())
                .build();
        return new WatchToken(space.getId(), time, ByteString.EMPTY, seen);
    }

    private Refusal foreignToken() {
        return Refusal.malformed("the token " + Failures.quote(request.getToken()) + " is not from a watch of space "
                + Failures.quote(Catalog.spaceName(request.getSpace())) + " in this cluster");
    }

    private void fail(Failure failure) {
        reply.accept(Replies.failure(failure));
    }
}
