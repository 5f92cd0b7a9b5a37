package dev.tactus.coordinator.request;

import dev.tactus.coordinator.state.DeduplicationTable;
import dev.tactus.coordinator.state.RequestId;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.Proposal;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Makes a request that ends a root take effect once, by giving every copy with its request id the outcome of the first.
 *
 * <p>An id is remembered here while its first copy runs, and from then on in the replicated {@link DeduplicationTable}.
 * A commit carries its outcome into the log. Any other final answer is first logged as a fence, or a copy that is still
 * on its way could commit after the caller was told that nothing had.
 */
final class CommitDeduplicator {
    private static final long TABLE_BYTES = 96 << 20;

    /** Text ids may fill this much of the table. The rest is for clients that free their ids by confirming them. */
    private static final long TEXT_ID_BYTES = 64 << 20;

    /** Hard runs may go this far, so that soft work cannot fill the table for them. */
    private static final long HARD_BYTES = TABLE_BYTES + (16 << 20);

    private static final int SMALL_RESPONSE_BYTES = 1 << 10;

    private static final Failure FENCED = Failures.of(
            Reason.REASON_REQUEST_FENCED,
            "the request had not committed when its outcome was asked for, and now never will; use a new id");
    private static final Failure CONFIRMED = Failures.of(
            Reason.REASON_REQUEST_ID_REUSED,
            "the sequence is below its client's floor, so its outcome was confirmed and is no longer kept");
    private static final Failure FULL = Failures.of(
            Reason.REASON_OVERLOADED,
            "the table of remembered request ids is full until older ones expire; back off, or use client_request");

    private final DeduplicationTable deduplication;
    private final Sequencer sequencer;
    private final BooleanSupplier logFull;
    private final Map<RequestId, DuplicateRequests> inProgress = new HashMap<>();

    CommitDeduplicator(DeduplicationTable deduplication, Sequencer sequencer, BooleanSupplier logFull) {
        this.logFull = logFull;
        this.deduplication = deduplication;
        this.sequencer = sequencer;
    }

    /** Answers a copy of a request that has an outcome or is under way, now or later. Returns whether it is one. */
    boolean answerIfDuplicate(Outcome copy, Requester reply) {
        RequestId id = RequestId.of(copy);
        Outcome known = deduplication.find(id);
        DuplicateRequests running = inProgress.get(id);
        if (known != null) {
            boolean sameRequest = RequestIdParser.match(known, copy);
            reply.accept(sameRequest ? replay(known) : Reply.newBuilder().setFailure(RequestIdParser.REUSED));
        } else if (running != null) {
            running.join(copy, reply);
        } else if (deduplication.isConfirmed(id)) {
            reply.fail(CONFIRMED);
        } else {
            return false;
        }
        return true;
    }

    /** A request's outcome or, while it is under way, the id of its first copy. */
    @Nullable
    Outcome known(Outcome copy) {
        RequestId id = RequestId.of(copy);
        DuplicateRequests running = inProgress.get(id);
        return running == null ? deduplication.find(id) : running.id;
    }

    /** How many requests are under way. */
    int size() {
        return inProgress.size();
    }

    /** Whether this request's outcome has been logged. */
    boolean settled(Outcome id) {
        return deduplication.find(RequestId.of(id)) != null;
    }

    /** Starts the first copy of a request, unless there is no room to remember it. */
    void first(Outcome id, Lane lane, Requester reply, Consumer<ReplyHandler> run) {
        if (full(id, lane)) {
            reply.fail(FULL);
            return;
        }
        DuplicateRequests duplicates = new DuplicateRequests(id, reply);
        inProgress.put(RequestId.of(id), duplicates);
        run.accept(new Remembered(duplicates, lane));
    }

    void getOutcome(Outcome asked, Requester reply) {
        RequestId id = RequestId.of(asked);
        Outcome known = deduplication.find(id);
        DuplicateRequests running = inProgress.get(id);
        if (known != null) {
            reply.accept(Reply.newBuilder().setGetOutcome(report(known)));
        } else if (running != null && running.isFull()) {
            reply.fail(DuplicateRequests.TOO_MANY);
        } else if (running != null) {
            // The copy under way may end in a way that is not final, and then this one must fence.
            running.join(asked, reply.replyingTo(ended -> getOutcome(asked, reply)));
        } else if (deduplication.isConfirmed(id) || full(asked, Lane.SOFT)) {
            reply.fail(deduplication.isConfirmed(id) ? CONFIRMED : FULL);
        } else {
            Requester askAgain = reply.replyingTo(fenced -> getOutcome(asked, reply));
            first(asked, Lane.SOFT, askAgain, answer -> answer.fail(FENCED));
        }
    }

    /** A request that confirms earlier ones is admitted even then, or a full table could never be emptied. */
    private boolean full(Outcome id, Lane lane) {
        return deduplication.bytes()
                        > (lane == Lane.HARD ? HARD_BYTES : id.hasClientRequest() ? TABLE_BYTES : TEXT_ID_BYTES)
                && !deduplication.wouldForget(id.getClientRequest());
    }

    private static boolean isFinal(Reply.Builder reply) {
        return switch (reply.getFailure().getReason()) {
            case REASON_CONFLICT,
                    REASON_FAILOVER,
                    REASON_LEASE_EXPIRED,
                    REASON_NO_REPLICA,
                    REASON_OVERLOADED,
                    REASON_STORAGE_FULL,
                    REASON_TOO_STALE,
                    REASON_TRANSACTION_BUSY,
                    REASON_TRANSACTION_UNKNOWN,
                    REASON_MALFORMED -> false;
            default -> true;
        };
    }

    private static Reply.Builder replay(Outcome outcome) {
        return outcome.hasFailure()
                ? Reply.newBuilder().setFailure(outcome.getFailure())
                : Reply.newBuilder().setRun(outcome.getResponse());
    }

    private static GetOutcomeResponse.Builder report(Outcome outcome) {
        GetOutcomeResponse.Builder report = GetOutcomeResponse.newBuilder();
        if (outcome.hasFailure()) {
            return report.setState(State.STATE_ABORTED).setFailure(outcome.getFailure());
        }
        RunResponse response = outcome.getResponse();
        report.setState(response.getState()).addAllResults(response.getResultsList());
        if (response.hasSnapshotTime()) {
            report.setSnapshotTime(response.getSnapshotTime());
        }
        return response.hasCommitTime() ? report.setCommitTime(response.getCommitTime()) : report;
    }

    private final class Remembered implements ReplyHandler {
        private final DuplicateRequests duplicates;

        private final Lane lane;

        Remembered(DuplicateRequests duplicates, Lane lane) {
            this.duplicates = duplicates;
            this.lane = lane;
        }

        @Override
        public long connectedUntil() {
            return duplicates.connectedUntil();
        }

        @Override
        public void send(Reply.Builder reply) {
            if (!isFinal(reply)) {
                finish(reply);
                return;
            }
            if (!hasRoomFor(reply.getRun())) {
                finish(Reply.newBuilder().setFailure(NO_ROOM));
                return;
            }
            Outcome.Builder fence = duplicates.id.toBuilder();
            fence = reply.hasFailure() ? fence.setFailure(reply.getFailure()) : fence.setResponse(reply.getRun());
            Decision.Builder decision = Decision.newBuilder().setFence(fence);
            if (fitsHardLane(reply.getRun())) {
                sequencer.proposeHard(decision.build(), Proposal.unconditional(() -> finish(reply)));
            } else {
                sequencer.decide(decision, () -> finish(reply));
            }
        }

        /** Admission cannot know how large the results will be, so large ones are checked again. */
        @Override
        public boolean hasRoomFor(RunResponse response) {
            return response.getSerializedSize() <= SMALL_RESPONSE_BYTES
                    || fitsHardLane(response)
                    || !(sequencer.backlogged() || logFull.getAsBoolean() || deduplication.bytes() > TEXT_ID_BYTES);
        }

        @Override
        public void committing(Commit.Builder commit, RunResponse response) {
            commit.setOutcome(duplicates.id.toBuilder().setResponse(response));
        }

        @Override
        public void stamped(Commit.Builder commit, RunResponse times) {
            commit.getOutcomeBuilder().getResponseBuilder().mergeFrom(times);
        }

        @Override
        public void committed(RunResponse response) {
            finish(Reply.newBuilder().setRun(response));
        }

        private boolean fitsHardLane(RunResponse response) {
            return lane == Lane.HARD && response.getSerializedSize() <= Limits.RUN_BYTES;
        }

        private void finish(Reply.Builder reply) {
            inProgress.remove(RequestId.of(duplicates.id));
            duplicates.answer(reply);
        }
    }
}
