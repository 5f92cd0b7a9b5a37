package dev.tactus.coordinator.transaction;

import com.google.protobuf.ByteString;
import dev.tactus.concurrency.tree.SiblingAccess;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.Method;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.AbortTransactionRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.ListTransactionsRequest;
import dev.tactus.v1.ListTransactionsResponse;
import dev.tactus.v1.OpenPart;
import dev.tactus.v1.OpenTransaction;
import dev.tactus.v1.Reason;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Shows operators the open transactions, and aborts one for them. */
public record TransactionInspector(TransactionTable transactions, Catalog catalog, Sequencer sequencer) {
    private static final int DEFAULT_ROOTS = 50;
    private static final int ROOTS = 500;
    private static final int NODES = 16;
    private static final int ITEMS = 8;
    /** Bounds the leader's time on one listing: this many checks of whether a root holds a key that another waits for. */
    private static final int CHECKS = 20_000;

    private static final Failure ABORTED =
            Failures.of(Reason.REASON_ABORTED_BY_OPERATOR, "an operator aborted the transaction, so it had no effect");

    /** Keys that a transaction has asked an owner for. */
    private record Want(KeyRange range, boolean single, boolean exclusive) {
        static Want of(ByteString key, boolean exclusive) {
            return new Want(KeyRange.only(ByteKey.of(key)), true, exclusive);
        }

        String describe() {
            return single ? range.start().toString() : range.toString();
        }
    }

    public ListTransactionsResponse.Builder list(ListTransactionsRequest request) throws Refusal {
        RequestCheck.known(request);
        if (request.getLimit() < 0 || request.getLimit() > ROOTS) {
            throw new Refusal(
                    Reason.REASON_MALFORMED, "limit is " + request.getLimit() + ", and must be from 1 to " + ROOTS);
        }
        if (!request.getSpace().isEmpty()) {
            catalog.requireSpace(request.getSpace());
        }
        List<RootTransaction> open = transactions.open().stream()
                .filter(root ->
                        request.getSpace().isEmpty() || request.getSpace().equals(space(root)))
                .toList();
        Listing listing = new Listing(open);
        return ListTransactionsResponse.newBuilder()
                .setOpen(open.size())
                .addAllTransactions(open.stream()
                        .limit(request.getLimit() == 0 ? DEFAULT_ROOTS : request.getLimit())
                        .map(listing::describe)
                        .toList());
    }

    public void abort(AbortTransactionRequest request) throws Refusal {
        RequestCheck.known(request);
        RootTransaction root = transactions.open().stream()
                .filter(open -> id(open).equals(request.getId()))
                .findFirst()
                .orElseThrow(() -> new Refusal(
                        Reason.REASON_TRANSACTION_UNKNOWN,
                        "no open transaction has the id " + Failures.quote(request.getId())
                                + "; it may have committed or aborted since it was listed"));
        transactions.abort(root, ABORTED);
    }

    private String id(RootTransaction root) {
        return sequencer.term() + "." + root.number();
    }

    private static String space(RootTransaction root) {
        return root.options().space().getSettings().getName();
    }

    private static Stream<TransactionNode> subtree(TransactionNode node) {
        return Stream.concat(Stream.of(node), node.openChildren().stream().flatMap(TransactionInspector::subtree));
    }

    /** A read of a snapshot waits for no transaction, and so wants nothing. */
    private static Stream<Want> wants(OwnerRequest request) {
        return switch (request.getTransaction() == 0 ? OwnerRequest.KindCase.KIND_NOT_SET : request.getKindCase()) {
            case READ ->
                Stream.of(Want.of(request.getRead().getKey(), request.getRead().getForUpdate()));
            case SCAN -> Stream.of(new Want(KeyRange.of(request.getScan().getSpan()), false, false));
            case TAKE -> wants(request.getTake());
            case VALIDATE -> wants(request.getValidate().getKeys());
            case ESCROW -> Stream.of(Want.of(request.getEscrow().getKey(), true));
            case PICK ->
                Stream.of(new Want(KeyRange.prefix(ByteKey.of(request.getPick().getQueue())), false, false));
            case KIND_NOT_SET -> Stream.empty();
        };
    }

    private static Stream<Want> wants(Keys keys) {
        return Stream.concat(
                keys.getWritesList().stream().map(key -> Want.of(key, true)),
                keys.getReadsList().stream().map(key -> Want.of(key, false)));
    }

    /** Under an algorithm that validates, a root holds its keys only once it has asked to commit. */
    private static boolean holds(RootTransaction root, Want want) {
        Method method = root.participants().method();
        boolean holding = !method.validates() || !root.tree().root().acceptsChildren();
        return holding
                && root.tree().nodes().stream()
                        .anyMatch(node -> node.holds()
                                        .claimed()
                                        .contains(want.range().start())
                                || (node.holds().allClaimed() && node.writeSet().writes(SiblingAccess.of(want.range())))
                                || (want.exclusive()
                                        && method != Method.TIMESTAMP
                                        && node.readSet().hasRead(want.range().start())));
    }

    private final class Listing {
        private final List<RootTransaction> open;
        private int checks;

        Listing(List<RootTransaction> open) {
            this.open = open;
        }

        OpenTransaction describe(RootTransaction root) {
            TransactionOptions options = root.options();
            long now = sequencer.clock().now();
            return OpenTransaction.newBuilder()
                    .setId(id(root))
                    .setSpace(space(root))
                    .setTask(
                            options.run() == null
                                    ? ""
                                    : options.run().declaration().task().getName())
                    .setReadOnly(options.readOnly())
                    .setPriority(options.priority())
                    .setAge(Times.duration(now - options.arrival()))
                    .setRemaining(Times.duration(options.deadline() - now))
                    .setOpenChildren(root.tree().openChildren())
                    .addAllParts(subtree(root.tree().root())
                            .limit(NODES)
                            .map(node -> describe(root, node))
                            .toList())
                    .build();
        }

        private OpenPart describe(RootTransaction root, TransactionNode node) {
            Set<ByteKey> drafted = node.writeSet().keys();
            List<ByteKey> onlyClaimed = node.holds().claimed().stream()
                    .filter(key -> !drafted.contains(key))
                    .sorted()
                    .toList();
            List<KeyRange> ranges = node.readSet().ranges();
            Stream<Want> items = Stream.ofNullable(root.dequeues.get(node))
                    .map(waiter -> new Want(KeyRange.prefix(waiter.queue()), false, false));
            List<Want> wants = Stream.concat(
                            items, node.pendingRequests().unanswered().stream().flatMap(TransactionInspector::wants))
                    .limit(ITEMS)
                    .toList();
            OpenPart.Builder described = OpenPart.newBuilder()
                    .setDepth(node.depth())
                    .setReadCount(node.readSet().keys().size() + ranges.size())
                    .addAllReads(first(Stream.concat(ranges.stream(), node.readSet().keys().stream())))
                    .setWriteCount(drafted.size() + onlyClaimed.size())
                    .addAllWrites(first(Stream.concat(drafted.stream(), onlyClaimed.stream())))
                    .addAllWaits(wants.stream().map(Want::describe).distinct().toList());
            TaskRun run = root.options().run();
            if (node.depth() == 0 && (root.queued || (run != null && !run.hasStarted()))) {
                described.addWaits(root.queued ? "the log" : "its turn in the schedule");
            }
            for (RootTransaction other : wants.isEmpty() ? List.<RootTransaction>of() : open) {
                if (described.getBlockedByCount() == ITEMS || ++checks > CHECKS) {
                    break;
                }
                if (!other.equals(root)
                        && space(other).equals(space(root))
                        && wants.stream().anyMatch(want -> holds(other, want))) {
                    described.addBlockedBy(id(other));
                }
            }
            return described.build();
        }

        private static List<String> first(Stream<?> items) {
            return items.limit(ITEMS).map(Object::toString).toList();
        }
    }
}
