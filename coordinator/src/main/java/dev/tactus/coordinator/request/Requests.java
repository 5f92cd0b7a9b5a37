package dev.tactus.coordinator.request;

import dev.tactus.coordinator.commit.Submission;
import dev.tactus.coordinator.ledger.Outcomes;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.transaction.Handles;
import dev.tactus.coordinator.transaction.Strand;
import dev.tactus.coordinator.transaction.Transaction;
import dev.tactus.coordinator.transaction.Transactions;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.coordinator.tree.Tree;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Done;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.State;
import dev.tactus.v1.StepResult;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** The leader's front door for transactions: it tells repeats from new requests, and starts the new ones. */
public final class Requests {
    private static final Failure BUSY = Failures.of(
            Reason.REASON_TRANSACTION_BUSY, "the transaction is still running an earlier request; wait for its answer");
    private static final Failure SUPERSEDED = Failures.of(
            Reason.REASON_TRANSACTION_UNKNOWN,
            "the transaction was aborted, since its request id already had an outcome");
    private static final Failure CANCELLED =
            Failures.of(Reason.REASON_TRANSACTION_UNKNOWN, "the transaction was aborted by another request");

    private final Submission.Context context;
    private final Transactions transactions;
    private final Admission admission;
    private final ExactlyOnce exactlyOnce;
    private final OpenRequests openRequests = new OpenRequests();

    public Requests(Submission.Context context, Admission admission, Outcomes outcomes) {
        this.context = context;
        this.transactions = context.transactions();
        this.admission = admission;
        this.exactlyOnce = new ExactlyOnce(
                outcomes, context.sequencer(), () -> admission.storage().shortage() != null);
    }

    /** Takes a request that reached the cluster at the cluster time {@code asked}. */
    public void run(RunRequest request, Rights rights, long asked, Requester reply) {
        try {
            Outcome id = Ids.of(request);
            String handle = request.getTransaction();
            if (!handle.isEmpty() && !request.getParent().isEmpty()) {
                throw new Refusal(Reason.REASON_MALFORMED, "set transaction or parent, but not both");
            }
            Clearance clearance = Clearance.of(request, rights, admission.catalog(), transactions.handles());
            if (!request.getParent().isEmpty()) {
                beginChild(request, withinRoot(request, id, clearance), reply);
            } else if (handle.isEmpty() && request.getKeepOpen()) {
                if (id != null && id.hasRequestId() && !rights.unchecked()) {
                    Clearance.checkReplay(exactlyOnce.known(id), rights);
                }
                begin(request, withinRoot(request, id, clearance), asked, reply);
            } else if (handle.isEmpty()) {
                begin(request, request.hasReadOnly() ? null : committing(id, clearance), asked, reply);
            } else if (request.getKeepOpen() || Handles.isChild(handle)) {
                proceed(request, withinRoot(request, id, clearance), reply);
            } else {
                finish(request, id, clearance, reply);
            }
        } catch (Refusal refusal) {
            reply.accept(Reply.newBuilder().setFailure(refusal.failure()));
        }
    }

    public void getOutcome(GetOutcomeRequest request, Rights rights, Requester reply) {
        try {
            Outcome id = Ids.of(request);
            Outcome first = exactlyOnce.known(id);
            Clearance.checkReplay(first, rights);
            if (first == null || first.getAnswerCase() == Outcome.AnswerCase.ANSWER_NOT_SET) {
                // The question may end up fencing the id.
                rights.requireWriteOnSomeSpace();
            }
            exactlyOnce.getOutcome(id, reply);
        } catch (Refusal refusal) {
            reply.accept(Reply.newBuilder().setFailure(refusal.failure()));
        }
    }

    public void renew(RenewRequest request, Rights rights, Requester reply) {
        if (request.getTransactionsCount() + request.getBegunByCount() > Limits.RENEWALS) {
            Answer.plain(reply)
                    .fail(Failures.of(
                            Reason.REASON_LIMIT_EXCEEDED,
                            "one call may renew at most " + Limits.RENEWALS + " transactions"));
        } else if (request.getTransactionsList().stream().anyMatch(handle -> handle.length() > Handles.LONGEST)) {
            Answer.plain(reply)
                    .fail(Failures.of(Reason.REASON_MALFORMED, "one of the transactions is too long to be a handle"));
        } else {
            reply.accept(
                    Reply.newBuilder().setRenew(transactions.leases().renew(request, rights, transactions.handles())));
        }
    }

    /** Reports how much of each kind of thing the leader holds for transactions. With none under way, every count is zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("request ids under way", exactlyOnce.size());
        held.accept("remembered requests of open transactions", openRequests.size());
        transactions.countHeld(held);
        context.routes().router().countHeld(held);
        context.routes().hierarchies().countHeld(held);
        admission.schedule().countHeld(held);
    }

    static Strand childOf(Transaction transaction, Node parent, long deadline) throws Refusal {
        if (!parent.accepting()) {
            throw new Refusal(Objects.requireNonNullElse(
                    parent.failure(),
                    Tree.ORPHANED.toBuilder().setDepth(parent.depth() + 1).build()));
        }
        return new Strand(transaction, parent.beginChild(deadline));
    }

    /** The id under which a request that leaves its root open is remembered, if its caller may use it. */
    private @Nullable Outcome withinRoot(RunRequest request, @Nullable Outcome id, Clearance clearance) throws Refusal {
        if (id == null || clearance.rights().unchecked()) {
            return id;
        }
        Clearance.checkReplay(openRequests.known(request, id), clearance.rights());
        return clearance.label(id);
    }

    /** The id under which the end of a root is logged, if its caller may use it. */
    private @Nullable Outcome committing(@Nullable Outcome id, Clearance clearance) throws Refusal {
        if (id == null || clearance.rights().unchecked()) {
            return id;
        }
        if (clearance.onlyReads()) {
            return null;
        }
        Clearance.checkReplay(exactlyOnce.known(id), clearance.rights());
        return clearance.label(id);
    }

    private void begin(RunRequest request, @Nullable Outcome id, long asked, Requester reply) throws Refusal {
        boolean writes = Admission.checkForm(request, request.hasReadOnly(), 0, 0);
        if (!request.getKeepOpen()) {
            once(request, id, reply, answer -> {
                try {
                    start(request, root(request, writes, asked), answer);
                } catch (Refusal refusal) {
                    answer.fail(refusal.failure());
                }
            });
        } else if (!openRequests.repeats(request, id, reply)
                && !(id != null && id.hasRequestId() && exactlyOnce.repeats(id, reply))) {
            Strand strand = root(request, writes, asked);
            start(request, strand, openRequests.first(request, strand, id, reply));
        }
    }

    private Strand root(RunRequest request, boolean writes, long asked) throws Refusal {
        Transaction transaction = transactions.begin(
                admission.begin(request, writes, asked), request.getRetry(), request.getStepsList(), context.routes());
        return new Strand(transaction, transaction.tree().root());
    }

    private void beginChild(RunRequest request, @Nullable Outcome id, Requester reply) throws Refusal {
        if (openRequests.repeats(request, id, reply)) {
            return;
        }
        Handles.Parent parent = transactions.handles().parent(request.getParent());
        if (parent == null) {
            Answer.plain(reply).fail(transactions.handles().explain(request.getParent()));
            return;
        }
        Transaction transaction = parent.transaction();
        Admission.checkForm(
                request, transaction.terms().readOnly(), parent.node().depth() + 1, 0);
        admission.beginChild(request, transaction);
        Strand strand = childOf(transaction, parent.node(), transaction.tree().deadlineIn(request.getTimeout()));
        start(request, strand, openRequests.first(request, strand, id, reply));
    }

    /** A request that leaves its root open. */
    private void proceed(RunRequest request, @Nullable Outcome id, Requester reply) throws Refusal {
        if (openRequests.repeats(request, id, reply)) {
            return;
        }
        Strand strand = transactions.handles().strand(request.getTransaction());
        if (strand == null) {
            Answer.plain(reply).fail(transactions.handles().explain(request.getTransaction()));
        } else if (admit(request, strand, reply)) {
            start(request, strand, openRequests.first(request, strand, id, reply));
        }
    }

    /** A request that ends an open root. */
    private void finish(RunRequest request, @Nullable Outcome ownId, Clearance clearance, Requester reply)
            throws Refusal {
        Strand strand = transactions.handles().strand(request.getTransaction());
        if (strand == null) {
            once(
                    request,
                    committing(ownId, clearance),
                    reply,
                    answer -> answer.fail(transactions.handles().explain(request.getTransaction())));
            return;
        }
        Transaction transaction = strand.transaction();
        String beganAs = openRequests.beganAs(transaction);
        // Giving a transaction up leaves its id free for the next try.
        boolean inherits = ownId == null && !beganAs.isEmpty() && !onlyAborts(request);
        Outcome id =
                transaction.terms().readOnly() ? null : committing(inherits ? Ids.named(beganAs, 0) : ownId, clearance);
        if (id != null && exactlyOnce.repeats(id, reply)) {
            if (exactlyOnce.settled(id)) {
                transactions.abort(transaction, SUPERSEDED);
            }
        } else if (admit(request, strand, reply)) {
            once(request, id, reply, answer -> start(request, strand, answer));
        }
    }

    /** Returns whether the request may run in the open transaction, and answers it if not. */
    private boolean admit(RunRequest request, Strand strand, Requester reply) throws Refusal {
        Transaction transaction = strand.transaction();
        if (!strand.busy()) {
            int depth = strand.base().depth();
            boolean writes = Admission.checkForm(
                    request,
                    transaction.terms().readOnly(),
                    depth,
                    strand.current().depth() - depth);
            if (!onlyAborts(request)) {
                admission.resume(request, writes, transaction, strand.isRoot());
            }
            return true;
        }
        if (!onlyAborts(request)) {
            Answer.plain(reply).fail(BUSY);
            return false;
        }
        transactions.abort(strand, CANCELLED);
        StepResult aborted =
                StepResult.newBuilder().setAbort(Done.getDefaultInstance()).build();
        reply.accept(Reply.newBuilder().setRun(Attempt.response(strand, State.STATE_ABORTED, List.of(aborted))));
        return false;
    }

    private static boolean onlyAborts(RunRequest request) {
        return request.getStepsCount() == 1 && request.getSteps(0).hasAbort();
    }

    /** Runs a committing request, unless it is a repeat. */
    private void once(RunRequest request, @Nullable Outcome id, Requester reply, Consumer<Answer> run) {
        if (id == null) {
            run.accept(Answer.plain(reply));
        } else if (!exactlyOnce.repeats(id, reply)) {
            exactlyOnce.first(id, Lane.of(request), reply, run);
        }
    }

    private void start(RunRequest request, Strand strand, Answer answer) {
        new Attempt(context, request, strand, answer).run();
    }
}
