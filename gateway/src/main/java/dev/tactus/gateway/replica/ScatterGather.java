package dev.tactus.gateway.replica;

import dev.tactus.coordinator.access.ResultMemoryPool;
import dev.tactus.coordinator.access.ScanPages;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotAnswer.Verdict;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Reads some segments of a space in parallel, trying other replicas of any that is refused. It ends once. */
public final class ScatterGather {
    private static final long TIMEOUT_NANOS = Duration.ofMillis(200).toNanos();
    /** Longer than a replica holds back its answer to a watch. */
    private static final long WATCH_TIMEOUT_NANOS = Duration.ofMillis(700).toNanos();
    /** Long enough for a delivery that is on its way, and for the tick of an idle leader. */
    private static final long CATCH_UP_NANOS = Duration.ofMillis(300).toNanos();

    /** A time given by a caller may be the point of an update that has just ended. Replicas learn that this soon. */
    private static final long ENDING_NANOS = Duration.ofMillis(40).toNanos();

    private static final long GIVE_UP_NANOS = Duration.ofSeconds(3).toNanos();
    private static final long PAUSE_NANOS = Duration.ofMillis(3).toNanos();
    private static final int MAX_DOUBLINGS = 4;

    /** One replica's answer for some of the segments. */
    public record PartialAnswer(List<Integer> segments, SnapshotAnswer answer) {}

    private final ReplicaClient replicas;
    private final SpaceRecord space;
    private final Function<List<Integer>, SnapshotRead.Builder> readOf;
    private final Consumer<List<PartialAnswer>> answered;
    private final Consumer<Failure> failed;
    private final boolean settling;
    private final long began;
    private final long acknowledged;
    private final List<PartialAnswer> parts = new ArrayList<>(1);
    private int missing;
    private boolean over;

    /** @param settling whether this read chooses a snapshot's time, and so should fail early if replicas lag */
    public ScatterGather(
            ReplicaClient replicas,
            SpaceRecord space,
            boolean settling,
            Function<List<Integer>, SnapshotRead.Builder> readOf,
            Consumer<List<PartialAnswer>> answered,
            Consumer<Failure> failed) {
        this.replicas = replicas;
        this.space = space;
        this.settling = settling;
        this.readOf = readOf;
        this.answered = answered;
        this.failed = failed;
        this.began = replicas.view.host.nanos();
        this.acknowledged = replicas.view.time();
    }

    /** The answers alone, for a caller that need not know which segments each is for. */
    public static List<SnapshotAnswer> answers(List<PartialAnswer> parts) {
        return parts.stream().map(PartialAnswer::answer).toList();
    }

    public static List<Integer> allSegments(SpaceRecord space) {
        return IntStream.range(0, space.getSegmentsCount()).boxed().toList();
    }

    public void begin(List<Integer> segments) {
        missing = segments.size();
        ask(segments, Map.of(), 0);
    }

    /** @param refusals by node, the verdicts on these segments so far in this round */
    private void ask(List<Integer> segments, Map<String, Verdict> refusals, int round) {
        boolean lagging =
                refusals.containsValue(Verdict.VERDICT_BEHIND) || refusals.containsValue(Verdict.VERDICT_HELD);
        Predicate<String> eligible =
                node -> !refusals.containsKey(node) && !(lagging && settling && replicas.isSuspect(node));
        Map<String, List<Integer>> shares =
                ScanPages.divide(segments, index -> replicas.choose(space, index, eligible));
        if (shares == null) {
            exhausted(segments, refusals, lagging, round);
            return;
        }
        shares.forEach((node, share) -> {
            SnapshotRead.Builder read =
                    readOf.apply(share).setSpace(space.getId()).addAllSegments(share);
            read.setAcknowledged(read.getTime() == 0 ? 0 : acknowledged);
            long timeout = (read.hasChanges() ? WATCH_TIMEOUT_NANOS : TIMEOUT_NANOS) << Math.min(round, MAX_DOUBLINGS);
            replicas.ask(node, read, timeout, answer -> {
                if (over) {
                    return;
                }
                if (answer.getVerdict() == Verdict.VERDICT_SERVED) {
                    served(new PartialAnswer(share, answer));
                } else if (answer.getVerdict() == Verdict.VERDICT_GONE) {
                    fail(Reason.REASON_NOT_RETAINED, gone(read, answer.getHorizon()));
                } else {
                    Map<String, Verdict> more = new HashMap<>(refusals);
                    more.put(node, answer.getVerdict());
                    ask(share, more, round);
                }
            });
        });
    }

    private void served(PartialAnswer part) {
        parts.add(part);
        missing -= part.segments().size();
        if (missing == 0) {
            over = true;
            answered.accept(parts);
        }
    }

    private void exhausted(List<Integer> segments, Map<String, Verdict> refusals, boolean lagging, int round) {
        long spent = replicas.view.host.nanos() - began;
        boolean held = refusals.containsValue(Verdict.VERDICT_HELD);
        boolean mayHaveEnded =
                held && spent < ENDING_NANOS && readOf.apply(segments).getTime() != 0;
        if (lagging && settling && mayHaveEnded) {
            askLater(segments, 0);
        } else if (lagging && settling && (held || !replicas.view.hasLeader() || spent > CATCH_UP_NANOS)) {
            fail(
                    Reason.REASON_TOO_STALE,
                    "no replica of space " + name() + " has a snapshot that fresh"
                            + (held ? ", since an older update is still open" : "")
                            + "; allow more staleness, or read the latest state");
        } else if (refusals.containsValue(Verdict.VERDICT_BUSY) && spent > CATCH_UP_NANOS) {
            fail(Reason.REASON_OVERLOADED, ResultMemoryPool.FULL.getMessage());
        } else if (spent > GIVE_UP_NANOS) {
            fail(
                    Reason.REASON_NO_REPLICA,
                    "node " + replicas.view.host.self().id() + " reaches no replica that can serve space " + name()
                            + "; try again, or at another node");
        } else {
            askLater(segments, round);
        }
    }

    private void askLater(List<Integer> segments, int round) {
        replicas.view.host.loop().schedule(PAUSE_NANOS << Math.min(round, MAX_DOUBLINGS), () -> {
            if (!over) {
                ask(segments, Map.of(), round + 1);
            }
        });
    }

    private String gone(SnapshotRead.Builder read, long horizon) {
        long time = read.hasChanges() ? read.getChanges().getAfter() : read.getTime();
        return "space " + name() + " no longer retains " + (read.hasChanges() ? "every change after " : "the state at ")
                + Times.describe(time)
                + (time < horizon
                        ? ", but only from " + Times.describe(horizon) + " on"
                        : ", since a key has had more versions than it keeps")
                + "; start again from a newer snapshot, or raise the retention";
    }

    private String name() {
        return Failures.quote(space.getSettings().getName());
    }

    private void fail(Reason reason, String message) {
        over = true;
        failed.accept(Failures.of(reason, message));
    }
}
