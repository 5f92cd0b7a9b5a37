package dev.tactus.coordinator.request;

import dev.tactus.coordinator.ledger.Outcomes;
import dev.tactus.coordinator.ledger.RequestId;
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
 * Gives every copy of a committing request the outcome of the first.
 *
 * <p>An id is under way here from the first copy until its outcome is in the ledger, so no second copy
 * runs. A commit carries its outcome. Any other final answer is logged as a fence before it is given,
 * or a copy that is still on its way could commit after the caller was told that nothing had.
 */
final class ExactlyOnce {
    private static final long TABLE_BYTES = 96 << 20;

    /** Past this share of the table, what is left is kept for clients that free their ids by confirming them. */
    private static final long NAMED_BYTES = 64 << 20;

    /** Soft work cannot take the last of the table from hard runs. */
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

    private final Outcomes outcomes;
    private final Sequencer sequencer;
    private final BooleanSupplier logFull;
    private final Map<RequestId, Copies> underWay = new HashMap<>();

    ExactlyOnce(Outcomes outcomes, Sequencer sequencer, BooleanSupplier logFull) {
        this.logFull = logFull;
        this.outcomes = outcomes;
        this.sequencer = sequencer;
    }

    /** Answers a copy of a request that has an outcome or is under way, now or later. Returns whether it is one. */
    boolean repeats(Outcome copy, Requester reply) {
        RequestId id = RequestId.of(copy);
        Outcome known = outcomes.find(id);
        Copies running = underWay.get(id);
        if (known != null) {
            reply.accept(
                    Ids.match(known, copy) ? replay(known) : Reply.newBuilder().setFailure(Ids.REUSED));
        } else if (running != null) {
            running.join(copy, reply);
        } else if (outcomes.confirmed(id)) {
            reply.accept(Reply.newBuilder().setFailure(CONFIRMED));
        } else {
            return false;
        }
        return true;
    }

    /** A request's outcome or, while it is under way, the id of its first copy. */
    @Nullable
    Outcome known(Outcome copy) {
        RequestId id = RequestId.of(copy);
        Copies running = underWay.get(id);
        return running == null ? outcomes.find(id) : running.id();
    }

    /** How many requests are under way. */
    int size() {
        return underWay.size();
    }

    /** Whether the ledger has this request's outcome. */
    boolean settled(Outcome id) {
        return outcomes.find(RequestId.of(id)) != null;
    }

    /** Starts the first copy of a request, unless there is no room to remember it. */
    void first(Outcome id, Lane lane, Requester reply, Consumer<Answer> run) {
        if (full(id, lane)) {
            reply.accept(Reply.newBuilder().setFailure(FULL));
            return;
        }
        Copies copies = new Copies(id, reply);
        underWay.put(RequestId.of(id), copies);
        run.accept(new Remembered(copies, lane));
    }

    void getOutcome(Outcome asked, Requester reply) {
        RequestId id = RequestId.of(asked);
        Outcome known = outcomes.find(id);
        Copies running = underWay.get(id);
        if (known != null) {
            reply.accept(Reply.newBuilder().setGetOutcome(report(known)));
        } else if (running != null && running.crowded()) {
            reply.accept(Reply.newBuilder().setFailure(Copies.CROWDED));
        } else if (running != null) {
            // The copy under way may end in a way that is not final, and then this one must fence.
            running.join(asked, reply.replyingTo(ended -> getOutcome(asked, reply)));
        } else if (outcomes.confirmed(id) || full(asked, Lane.SOFT)) {
            reply.accept(Reply.newBuilder().setFailure(outcomes.confirmed(id) ? CONFIRMED : FULL));
        } else {
            first(
                    asked,
                    Lane.SOFT,
                    reply.replyingTo(fenced -> getOutcome(asked, reply)),
                    answer -> answer.fail(FENCED));
        }
    }

    /** A request that confirms earlier ones is let in, or a full table could never be emptied. */
    private boolean full(Outcome id, Lane lane) {
        return outcomes.bytes() > (lane == Lane.HARD ? HARD_BYTES : id.hasClientRequest() ? TABLE_BYTES : NAMED_BYTES)
                && !outcomes.frees(id.getClientRequest());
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

    private final class Remembered implements Answer {
        private final Copies copies;

        private final Lane lane;

        Remembered(Copies copies, Lane lane) {
            this.copies = copies;
            this.lane = lane;
        }

        @Override
        public long connectedUntil() {
            return copies.connectedUntil();
        }

        @Override
        public void give(Reply.Builder reply) {
            if (!isFinal(reply)) {
                finish(reply);
                return;
            }
            if (!hasRoomFor(reply.getRun())) {
                finish(Reply.newBuilder().setFailure(NO_ROOM));
                return;
            }
            Outcome.Builder fence = copies.id().toBuilder();
            Decision.Builder decision = Decision.newBuilder()
                    .setFence(
                            reply.hasFailure()
                                    ? fence.setFailure(reply.getFailure())
                                    : fence.setResponse(reply.getRun()));
            if (fitsHardLane(reply.getRun())) {
                sequencer.proposeHard(decision.build(), Proposal.certain(() -> finish(reply)));
            } else {
                sequencer.decide(decision, () -> finish(reply));
            }
        }

        /** Admission cannot know how large the results will be, so large ones are checked again. */
        @Override
        public boolean hasRoomFor(RunResponse response) {
            return response.getSerializedSize() <= SMALL_RESPONSE_BYTES
                    || fitsHardLane(response)
                    || !(sequencer.backlogged() || logFull.getAsBoolean() || outcomes.bytes() > NAMED_BYTES);
        }

        @Override
        public void committing(Commit.Builder commit, RunResponse response) {
            commit.setOutcome(copies.id().toBuilder().setResponse(response));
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
            underWay.remove(RequestId.of(copies.id()));
            copies.answer(reply);
        }
    }
}
