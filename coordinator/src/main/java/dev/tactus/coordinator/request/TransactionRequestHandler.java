package dev.tactus.coordinator.request;

import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.state.DeduplicationTable;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.transaction.HandleTable;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.TransactionServices;
import dev.tactus.coordinator.transaction.TransactionSession;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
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
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Serves {@code Run}, {@code GetOutcome} and {@code Renew} at the leader. It authorizes a request, answers a duplicate
 * with the outcome of the first copy, and hands a new request to a {@link RequestExecution}.
 */
public final class TransactionRequestHandler {
    private static final Failure BUSY = Failures.of(
            Reason.REASON_TRANSACTION_BUSY, "the transaction is still running an earlier request; wait for its answer");
    private static final Failure SUPERSEDED = Failures.of(
            Reason.REASON_TRANSACTION_UNKNOWN,
            "the transaction was aborted, since its request id already had an outcome");
    private static final Failure CANCELLED =
            Failures.of(Reason.REASON_TRANSACTION_UNKNOWN, "the transaction was aborted by another request");

    private final TransactionServices services;
    private final TransactionTable transactions;
    private final TransactionAdmission admission;
    private final CommitDeduplicator commitDeduplicator;
    private final OpenRequestDeduplicator openDeduplicator = new OpenRequestDeduplicator();

    public TransactionRequestHandler(TransactionAdmission admission, DeduplicationTable deduplication) {
        this.services = admission.services();
        this.transactions = services.table();
        this.admission = admission;
        this.commitDeduplicator = new CommitDeduplicator(
                deduplication, services.sequencer(), () -> admission.storage().shortage() != null);
    }

    /** Takes a request, with the cluster time at which it reached the cluster. */
    public void run(RunRequest request, Rights rights, long arrival, Requester reply) {
        try {
            Outcome id = RequestIdParser.of(request);
            String handle = request.getTransaction();
            if (!handle.isEmpty() && !request.getParent().isEmpty()) {
                throw Refusal.malformed("set transaction or parent, but not both");
            }
            RequestAuthorization authorization =
                    RequestAuthorization.of(request, rights, services.catalog(), transactions.handles);
            if (!request.getParent().isEmpty()) {
                beginChild(request, withinRoot(request, id, authorization), reply);
            } else if (handle.isEmpty() && request.getKeepOpen()) {
                if (id != null && id.hasRequestId() && !rights.unchecked()) {
                    RequestAuthorization.checkReplay(commitDeduplicator.known(id), rights);
                }
                begin(request, withinRoot(request, id, authorization), arrival, reply);
            } else if (handle.isEmpty()) {
                begin(request, request.hasReadOnly() ? null : committing(id, authorization), arrival, reply);
            } else if (request.getKeepOpen() || HandleTable.isChild(handle)) {
                proceed(request, withinRoot(request, id, authorization), reply);
            } else {
                finish(request, id, authorization, reply);
            }
        } catch (Refusal refusal) {
            reply.fail(refusal.failure());
        }
    }

    public void getOutcome(GetOutcomeRequest request, Rights rights, Requester reply) {
        try {
            Outcome id = RequestIdParser.of(request);
            Outcome first = commitDeduplicator.known(id);
            RequestAuthorization.checkReplay(first, rights);
            if (first == null || first.getAnswerCase() == Outcome.AnswerCase.ANSWER_NOT_SET) {
                // Asking about an id that has no outcome fences it, which is a write.
                rights.requireWriteOnSomeSpace();
            }
            commitDeduplicator.getOutcome(id, reply);
        } catch (Refusal refusal) {
            reply.fail(refusal.failure());
        }
    }

    public void renew(RenewRequest request, Rights rights, Requester reply) {
        if (request.getTransactionsCount() + request.getBegunByCount() > Limits.RENEWALS) {
            reply.fail(Failures.of(
                    Reason.REASON_LIMIT_EXCEEDED, "one call may renew at most " + Limits.RENEWALS + " transactions"));
        } else if (request.getTransactionsList().stream().anyMatch(handle -> handle.length() > HandleTable.LONGEST)) {
            reply.fail(Failures.of(Reason.REASON_MALFORMED, "one of the transactions is too long to be a handle"));
        } else {
            reply.accept(Reply.newBuilder().setRenew(transactions.leases.renew(request, rights, transactions.handles)));
        }
    }

    /** Reports how much of each kind of thing the leader holds for transactions. With none under way, every count is zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("request ids under way", commitDeduplicator.size());
        held.accept("remembered requests of open transactions", openDeduplicator.size());
        transactions.countHeld(held);
        services.router().requests.countHeld(held);
        services.hierarchies().countHeld(held);
        admission.scheduler().countHeld(held);
    }

    /** The id under which a request that leaves its root open is remembered, if its caller may use it. */
    private @Nullable Outcome withinRoot(RunRequest request, @Nullable Outcome id, RequestAuthorization authorization)
            throws Refusal {
        if (id == null || authorization.rights().unchecked()) {
            return id;
        }
        RequestAuthorization.checkReplay(openDeduplicator.known(request, id), authorization.rights());
        return authorization.label(id);
    }

    /** The id under which the end of a root is logged, if its caller may use it. */
    private @Nullable Outcome committing(@Nullable Outcome id, RequestAuthorization authorization) throws Refusal {
        if (id == null || authorization.rights().unchecked()) {
            return id;
        }
        if (authorization.onlyReads()) {
            return null;
        }
        RequestAuthorization.checkReplay(commitDeduplicator.known(id), authorization.rights());
        return authorization.label(id);
    }

    private void begin(RunRequest request, @Nullable Outcome id, long arrival, Requester reply) throws Refusal {
        boolean writes = RequestCheck.check(request, request.hasReadOnly(), 0, 0);
        if (!request.getKeepOpen()) {
            once(request, id, reply, answer -> {
                try {
                    start(request, root(request, writes, arrival), answer);
                } catch (Refusal refusal) {
                    answer.fail(refusal.failure());
                }
            });
        } else if (!openDeduplicator.answerIfDuplicate(request, id, reply)
                && !(id != null && id.hasRequestId() && commitDeduplicator.answerIfDuplicate(id, reply))) {
            TransactionSession session = root(request, writes, arrival);
            start(request, session, openDeduplicator.first(request, session, id, reply));
        }
    }

    private TransactionSession root(RunRequest request, boolean writes, long arrival) throws Refusal {
        return TransactionSession.ofRoot(admission.beginRoot(request, writes, arrival));
    }

    private void beginChild(RunRequest request, @Nullable Outcome id, Requester reply) throws Refusal {
        if (openDeduplicator.answerIfDuplicate(request, id, reply)) {
            return;
        }
        HandleTable.Parent parent = transactions.handles.parent(request.getParent());
        if (parent == null) {
            reply.fail(transactions.handles.explain(request.getParent()));
            return;
        }
        RootTransaction transaction = parent.transaction();
        RequestCheck.check(
                request, transaction.options().readOnly(), parent.node().depth() + 1, 0);
        admission.admitChild(request, transaction);
        TransactionSession session = TransactionSession.beginChild(
                transaction, parent.node(), transaction.tree.deadlineIn(request.getTimeout()));
        start(request, session, openDeduplicator.first(request, session, id, reply));
    }

    /** A request that leaves its root open. */
    private void proceed(RunRequest request, @Nullable Outcome id, Requester reply) throws Refusal {
        if (openDeduplicator.answerIfDuplicate(request, id, reply)) {
            return;
        }
        TransactionSession session = transactions.handles.session(request.getTransaction());
        if (session == null) {
            reply.fail(transactions.handles.explain(request.getTransaction()));
        } else if (admit(request, session, reply)) {
            start(request, session, openDeduplicator.first(request, session, id, reply));
        }
    }

    /** A request that ends an open root. */
    private void finish(
            RunRequest request, @Nullable Outcome ownId, RequestAuthorization authorization, Requester reply)
            throws Refusal {
        TransactionSession session = transactions.handles.session(request.getTransaction());
        if (session == null) {
            Outcome id = committing(ownId, authorization);
            once(request, id, reply, answer -> answer.fail(transactions.handles.explain(request.getTransaction())));
            return;
        }
        RootTransaction transaction = session.transaction;
        String beganAs = openDeduplicator.beganAs(transaction);
        // An abort leaves the id free for the caller's next attempt.
        boolean inherits = ownId == null && !beganAs.isEmpty() && !onlyAborts(request);
        Outcome id = transaction.options().readOnly()
                ? null
                : committing(inherits ? RequestIdParser.named(beganAs, 0) : ownId, authorization);
        if (id != null && commitDeduplicator.answerIfDuplicate(id, reply)) {
            if (commitDeduplicator.settled(id)) {
                transaction.abort(SUPERSEDED);
            }
        } else if (admit(request, session, reply)) {
            once(request, id, reply, answer -> start(request, session, answer));
        }
    }

    /** Returns whether the request may run in the open transaction, and answers it if not. */
    private boolean admit(RunRequest request, TransactionSession session, Requester reply) throws Refusal {
        RootTransaction transaction = session.transaction;
        if (!session.busy()) {
            int depth = session.base.depth();
            int openChildren = session.current().depth() - depth;
            boolean writes = RequestCheck.check(request, transaction.options().readOnly(), depth, openChildren);
            if (!onlyAborts(request)) {
                admission.admitFurther(request, writes, transaction, session.isRoot());
            }
            return true;
        }
        if (!onlyAborts(request)) {
            reply.fail(BUSY);
            return false;
        }
        session.abort(CANCELLED);
        StepResult aborted =
                StepResult.newBuilder().setAbort(Done.getDefaultInstance()).build();
        reply.accept(
                Reply.newBuilder().setRun(RequestExecution.response(session, State.STATE_ABORTED, List.of(aborted))));
        return false;
    }

    private static boolean onlyAborts(RunRequest request) {
        return request.getStepsCount() == 1 && request.getSteps(0).hasAbort();
    }

    /** Runs a request that ends a root, unless it is a duplicate. */
    private void once(RunRequest request, @Nullable Outcome id, Requester reply, Consumer<ReplyHandler> run) {
        if (id == null) {
            run.accept(ReplyHandler.plain(reply));
        } else if (!commitDeduplicator.answerIfDuplicate(id, reply)) {
            commitDeduplicator.first(id, Lane.of(request), reply, run);
        }
    }

    private void start(RunRequest request, TransactionSession session, ReplyHandler answer) {
        new RequestExecution(request, session, answer).run();
    }
}
