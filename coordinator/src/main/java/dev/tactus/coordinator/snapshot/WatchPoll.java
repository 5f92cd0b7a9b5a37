package dev.tactus.coordinator.snapshot;

import com.google.protobuf.ByteString;
import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.coordinator.rights.Need;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadChanges;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Span;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.Change;
import dev.tactus.v1.ChangeSet;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Makes the next message of a watch (real-time paper, 11.2.3). All that a watch has to remember is in its token,
 * so any node can make the one after, and a watcher that stops reading is simply not asked for.
 */
final class WatchPoll {
    private static final Pattern TOKEN = Pattern.compile("w1\\.([0-9a-f]{16}\\.[0-9]{1,9})\\.([0-7]?[0-9a-f]{1,15})");
    /** A replica that lacks commits this old is passed over for another. */
    private static final long LAG_NANOS = Duration.ofSeconds(2).toNanos();
    /** With several replicas none can hold back its answer, so the gateway asks again and again. */
    private static final long POLL_NANOS = Duration.ofMillis(20).toNanos();

    private static final long QUIET_NANOS = Duration.ofMillis(400).toNanos();

    private final Snapshots.Desk desk;
    private final WatchRequest request;
    private final Rights rights;
    private final Consumer<Reply.Builder> reply;
    private final Host host;
    private final long asked;

    WatchPoll(Snapshots.Desk desk, WatchRequest request, Rights rights, Consumer<Reply.Builder> reply) {
        this.desk = desk;
        this.request = request;
        this.rights = rights;
        this.reply = reply;
        this.host = desk.replicas().host;
        this.asked = host.nanos();
    }

    /** @param refreshed as for a {@link SnapshotRun} */
    void start(boolean refreshed) {
        try {
            rights.require(Need.read(Catalog.spaceName(request.getSpace())));
            RequestCheck.known(request);
            RequestCheck.keySize(request.getPrefix());
            SpaceRecord space = desk.space(request.getSpace(), refreshed);
            boolean fromNow = request.getToken().isEmpty() && !request.hasAfter();
            if (space == null || (fromNow && !refreshed)) {
                desk.freshness().refresh(() -> start(true));
            } else if (fromNow) {
                beginNow(space, desk.freshness().covering(asked).orElse(0));
            } else {
                poll(space, request.hasAfter() ? Times.nanos(request.getAfter()) : redeem(space));
            }
        } catch (Refusal refusal) {
            fail(refusal.failure());
        }
    }

    /** While an open update holds the safe time back, the watch must begin there, and so sees some earlier commits too. */
    private void beginNow(SpaceRecord space, long least) {
        new Fetch(desk.replicas(), space, new Fetch.When(0, least, true, true), List.of(), new Fetch.Listener() {
                    @Override
                    public void fetched(Fetch fetch) {
                        answer(space, fetch.time(), List.of());
                    }

                    @Override
                    public void failed(Failure failure) {
                        if (failure.getReason() == Reason.REASON_TOO_STALE && least != 0) {
                            beginNow(space, 0);
                        } else {
                            fail(failure);
                        }
                    }
                })
                .proceed();
    }

    private void poll(SpaceRecord space, long after) {
        Span span = KeyRange.prefix(Key.of(request.getPrefix())).span();
        long least = desk.freshness().covering(host.nanos() - LAG_NANOS).orElse(0);
        Canvass.Question question = Canvass.Question.of(
                share -> SnapshotRead.newBuilder()
                        .setLeast(least)
                        .setChanges(ReadChanges.newBuilder()
                                .setSpan(span)
                                .setAfter(after)
                                .setPatient(!request.hasAfter() && share.size() == space.getSegmentsCount())),
                answers -> merge(space, answers),
                this::fail);
        new Canvass(desk.replicas(), space, false, question).begin(Canvass.allSegments(space));
    }

    /** What one replica has beyond the others is asked for again, since it may be only part of a transaction. */
    private void merge(SpaceRecord space, List<SnapshotAnswer> answers) {
        long through = answers.stream().mapToLong(SnapshotAnswer::getTime).min().orElseThrow();
        List<KeyValue> changes = answers.stream()
                .flatMap(answer -> answer.getChangesList().stream())
                .filter(change -> change.getPoint() <= through)
                .sorted(Comparator.comparingLong(KeyValue::getPoint)
                        .thenComparing(KeyValue::getKey, ByteString.unsignedLexicographicalComparator()))
                .toList();
        if (changes.isEmpty() && answers.size() > 1 && !request.hasAfter() && host.nanos() - asked < QUIET_NANOS) {
            host.loop().schedule(POLL_NANOS, () -> poll(space, through));
        } else {
            answer(space, through, changes);
        }
    }

    private void answer(SpaceRecord space, long through, List<KeyValue> changes) {
        WatchResponse.Builder response =
                WatchResponse.newBuilder().setProgress(Times.timestamp(through)).setToken(token(space, through));
        desk.freshness().staleness(through).ifPresent(nanos -> response.setStaleness(Times.duration(nanos)));
        for (int index = 0; index < changes.size(); ) {
            long point = changes.get(index).getPoint();
            ChangeSet.Builder transaction =
                    ChangeSet.newBuilder().setTime(Times.timestamp(point)).setToken(token(space, point));
            for (; index < changes.size() && changes.get(index).getPoint() == point; index++) {
                KeyValue found = changes.get(index);
                Change.Builder change = Change.newBuilder().setKeyBytes(found.getKey());
                transaction.addChanges(found.hasValue() ? change.setValue(found.getValue()) : change);
            }
            response.addTransactions(transaction);
        }
        reply.accept(Reply.newBuilder().setWatch(response));
    }

    private String token(SpaceRecord space, long time) {
        return "w1." + origin(space) + "." + Long.toHexString(time);
    }

    private long redeem(SpaceRecord space) throws Refusal {
        Matcher token = TOKEN.matcher(request.getToken());
        if (!token.matches() || !token.group(1).equals(origin(space))) {
            throw new Refusal(
                    Reason.REASON_MALFORMED,
                    "the token " + Failures.quote(request.getToken()) + " is not from a watch of space "
                            + Failures.quote(space.getSettings().getName()) + " in this cluster");
        }
        return Long.parseLong(token.group(2), 16);
    }

    private String origin(SpaceRecord space) {
        return desk.replicas().catalog().cluster() + "." + space.getId();
    }

    private void fail(Failure failure) {
        reply.accept(Reply.newBuilder().setFailure(failure));
    }
}
