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
 * Applies once each request that leaves its root open, the commits of children among them. Nothing here
 * is logged: a new leader has no open transactions.
 */
final class OpenRequestDeduplicator {
    /** For the answers that a root keeps besides the latest of each strand. */
    private static final int OLDER_ANSWER_BYTES = 64 << 10;

    /** Roughly the heap that remembering one id takes. */
    private static final long ID_BYTES = 300;

    private static final Failure FORGOTTEN = Failures.of(
            Reason.REASON_REQUEST_ID_REUSED,
            "a request with this id has already run in this transaction, and its answer is no longer kept");

    private record Name(String transaction, String parent, boolean keepOpen, RequestId id) {
        static Name of(RunRequest request, Outcome id) {
            return new Name(request.getTransaction(), request.getParent(), request.getKeepOpen(), RequestId.of(id));
        }
    }

    private static final class Seen {
        private final DuplicateRequests duplicates;
        private @Nullable Reply reply;
        private boolean answered;

        Seen(DuplicateRequests duplicates) {
            this.duplicates = duplicates;
        }

        int bytes() {
            return reply == null ? 0 : reply.getSerializedSize();
        }
    }

    private static final class Memory {
        private final List<Name> names = new ArrayList<>(2);
        private final Map<TransactionSession, Seen> latest = new HashMap<>(2);
        private final ArrayDeque<Seen> older = new ArrayDeque<>(2);
        private long olderBytes;
        private long answerBytes;
        private String beganAs = "";

        void supersede(Seen previous) {
            older.add(previous);
            olderBytes += previous.bytes();
            while (olderBytes > OLDER_ANSWER_BYTES) {
                Seen oldest = older.remove();
                olderBytes -= oldest.bytes();
                answerBytes -= oldest.bytes();
                oldest.reply = null;
            }
        }
    }

    private final Map<Name, Seen> seen = new HashMap<>();
    private final Map<RootTransaction, Memory> memories = new HashMap<>();

    /** Answers a copy of a request that has run or is running. Returns whether it is one. */
    boolean answerIfDuplicate(RunRequest request, @Nullable Outcome id, Requester reply) {
        Seen first = id == null ? null : seen.get(Name.of(request, id));
        if (id == null || first == null) {
            return false;
        }
        if (!first.answered || !RequestIdParser.match(first.duplicates.id(), id)) {
            first.duplicates.join(id, reply);
        } else {
            reply.accept(first.reply == null ? Reply.newBuilder().setFailure(FORGOTTEN) : first.reply.toBuilder());
        }
        return true;
    }

    /** The id of a request's first copy, if that has run or is running. */
    @Nullable
    Outcome known(RunRequest request, Outcome id) {
        Seen first = seen.get(Name.of(request, id));
        return first == null ? null : first.duplicates.id();
    }

    /** Notes the first copy of a request, and returns where its answer must go. */
    ReplyHandler first(RunRequest request, TransactionSession session, @Nullable Outcome id, Requester reply) {
        if (id == null) {
            return ReplyHandler.plain(reply);
        }
        RootTransaction transaction = session.transaction();
        Memory memory = memories.computeIfAbsent(transaction, begun -> new Memory());
        if (session.isRoot() && request.getTransaction().isEmpty()) {
            memory.beganAs = id.getRequestId();
        }
        Seen first = new Seen(new DuplicateRequests(id, reply));
        memory.names.add(Name.of(request, id));
        seen.put(Name.of(request, id), first);
        Seen previous = memory.latest.put(session, first);
        if (previous != null) {
            memory.supersede(previous);
        }
        if (memory.names.size() == 1) {
            transaction.tree().root().atEnd(() -> forget(transaction));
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
                memory.answerBytes += first.bytes();
                transaction.rememberedBytes(memory.answerBytes + ID_BYTES * memory.names.size());
                first.duplicates.answer(answer);
            }
        };
    }

    /** How many entries its tables have. */
    int size() {
        return seen.size() + memories.size();
    }

    /** The {@code request_id} that a root began with, or an empty string. */
    String beganAs(RootTransaction transaction) {
        Memory memory = memories.get(transaction);
        return memory == null ? "" : memory.beganAs;
    }

    private void forget(RootTransaction transaction) {
        Memory memory = memories.remove(transaction);
        if (memory != null) {
            memory.names.forEach(seen::remove);
        }
    }
}
