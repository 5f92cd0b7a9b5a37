package dev.tactus.coordinator.request;

import dev.tactus.coordinator.state.RequestId;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.TransactionSession;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Makes a request that leaves its root open take effect once, the commit of a child included. Its ids are kept in
 * memory only, since a new leader has no open transactions.
 */
final class OpenRequestDeduplicator {
    /** The room for the answers that a root keeps, besides the latest of each session. */
    private static final int OLDER_ANSWER_BYTES = 64 << 10;

    /** Roughly the heap that remembering one id takes. */
    private static final long ID_BYTES = 300;

    private static final Failure FORGOTTEN = Failures.of(
            Reason.REASON_REQUEST_ID_REUSED,
            "a request with this id has already run in this transaction, and its answer is no longer kept");

    private record RequestKey(String transaction, String parent, boolean keepOpen, RequestId id) {
        static RequestKey of(RunRequest request, Outcome id) {
            return new RequestKey(
                    request.getTransaction(), request.getParent(), request.getKeepOpen(), RequestId.of(id));
        }
    }

    private static final class FirstCopy {
        private final DuplicateRequests duplicates;
        private @Nullable Reply reply;
        private boolean answered;

        FirstCopy(DuplicateRequests duplicates) {
            this.duplicates = duplicates;
        }

        int bytes() {
            return reply == null ? 0 : reply.getSerializedSize();
        }
    }

    private static final class RootRequests {
        private final List<RequestKey> keys = new ArrayList<>(2);
        private final Map<TransactionSession, FirstCopy> latest = new HashMap<>(2);
        private final ArrayDeque<FirstCopy> older = new ArrayDeque<>(2);
        private long olderBytes;
        private long answerBytes;
        private String beganAs = "";

        void supersede(FirstCopy previous) {
            older.add(previous);
            olderBytes += previous.bytes();
            while (olderBytes > OLDER_ANSWER_BYTES) {
                FirstCopy oldest = older.remove();
                olderBytes -= oldest.bytes();
                answerBytes -= oldest.bytes();
                oldest.reply = null;
            }
        }
    }

    private final Map<RequestKey, FirstCopy> seen = new HashMap<>();
    private final Map<RootTransaction, RootRequests> byRoot = new HashMap<>();

    /** Answers a copy of a request that has run or is running. Returns whether it is one. */
    boolean answerIfDuplicate(RunRequest request, @Nullable Outcome id, Requester reply) {
        FirstCopy first = id == null ? null : seen.get(RequestKey.of(request, id));
        if (id == null || first == null) {
            return false;
        }
        if (!first.answered || !RequestIdParser.match(first.duplicates.id, id)) {
            first.duplicates.join(id, reply);
        } else {
            reply.accept(first.reply == null ? Reply.newBuilder().setFailure(FORGOTTEN) : first.reply.toBuilder());
        }
        return true;
    }

    /** The id of a request's first copy, if that has run or is running. */
    @Nullable
    Outcome known(RunRequest request, Outcome id) {
        FirstCopy first = seen.get(RequestKey.of(request, id));
        return first == null ? null : first.duplicates.id;
    }

    /** Notes the first copy of a request, and returns where its answer must go. */
    ReplyHandler first(RunRequest request, TransactionSession session, @Nullable Outcome id, Requester reply) {
        if (id == null) {
            return ReplyHandler.plain(reply);
        }
        RootTransaction transaction = session.transaction;
        RootRequests requests = byRoot.computeIfAbsent(transaction, begun -> new RootRequests());
        if (session.isRoot() && request.getTransaction().isEmpty()) {
            requests.beganAs = id.getRequestId();
        }
        FirstCopy first = new FirstCopy(new DuplicateRequests(id, reply));
        requests.keys.add(RequestKey.of(request, id));
        seen.put(RequestKey.of(request, id), first);
        FirstCopy previous = requests.latest.put(session, first);
        if (previous != null) {
            requests.supersede(previous);
        }
        if (requests.keys.size() == 1) {
            transaction.tree.root().atEnd(() -> forget(transaction));
        }
        return new ReplyHandler() {
            @Override
            public long connectedUntil() {
                return first.duplicates.connectedUntil();
            }

            @Override
            public void send(Reply.Builder answer) {
                first.answered = true;
                first.reply = answer.build();
                requests.answerBytes += first.bytes();
                transaction.rememberedBytes(requests.answerBytes + ID_BYTES * requests.keys.size());
                first.duplicates.answer(answer);
            }
        };
    }

    /** How many entries its tables have. */
    int size() {
        return seen.size() + byRoot.size();
    }

    /** The {@code request_id} that a root began with, or an empty string. */
    String beganAs(RootTransaction transaction) {
        RootRequests requests = byRoot.get(transaction);
        return requests == null ? "" : requests.beganAs;
    }

    private void forget(RootTransaction transaction) {
        RootRequests requests = byRoot.remove(transaction);
        if (requests != null) {
            requests.keys.forEach(seen::remove);
        }
    }
}
