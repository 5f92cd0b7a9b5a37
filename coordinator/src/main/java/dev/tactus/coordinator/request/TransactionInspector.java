package dev.tactus.coordinator.request;

import com.google.protobuf.ByteString;
import dev.tactus.concurrency.tree.SiblingAccess;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.TransactionTable;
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
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Serves {@code ListTransactions} and {@code AbortTransaction}. */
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
    private record RequestedKeys(KeyRange range, boolean single, boolean exclusive) {
        static RequestedKeys of(ByteString key, boolean exclusive) {
            return new RequestedKeys(KeyRange.only(ByteKey.of(key)), true, exclusive);
        }

        String describe() {
            return single ? range.start().toString() : range.toString();
        }
    }

    public ListTransactionsResponse.Builder list(ListTransactionsRequest request) throws Refusal {
        RequestCheck.known(request);
        if (request.getLimit() < 0 || request.getLimit() > ROOTS) {
            throw Refusal.malformed("limit is " + request.getLimit() + ", and must be from 1 to " + ROOTS);
        }
        if (!request.getSpace().isEmpty()) {
            catalog.requireSpace(request.getSpace());
        }
        List<RootTransaction> open = transactions.open().stream()
                .filter(root -> request.getSpace().isEmpty()
                        || request.getSpace().equals(root.options().spaceName()))
                .toList();
        Listing listing = new Listing(open);
        int limit = request.getLimit() == 0 ? DEFAULT_ROOTS : request.getLimit();
        List<OpenTransaction> listed =
                open.stream().limit(limit).map(listing::describe).toList();
        return ListTransactionsResponse.newBuilder().setOpen(open.size()).addAllTransactions(listed);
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
        root.abort(ABORTED);
    }

    private String id(RootTransaction root) {
        return sequencer.term() + "." + root.number();
    }

    private static Stream<TransactionNode> subtree(TransactionNode node) {
        return Stream.concat(Stream.of(node), node.openChildren().stream().flatMap(TransactionInspector::subtree));
    }

    /** A snapshot read names no transaction and waits for none, so it is left out. */
    private static Stream<RequestedKeys> requested(OwnerRequest request) {
        return switch (request.getTransaction() == 0 ? OwnerRequest.KindCase.KIND_NOT_SET : request.getKindCase()) {
            case READ ->
                Stream.of(RequestedKeys.of(
                        request.getRead().getKey(), request.getRead().getForUpdate()));
            case SCAN ->
                Stream.of(new RequestedKeys(KeyRange.of(request.getScan().getSpan()), false, false));
            case TAKE -> requested(request.getTake());
            case VALIDATE -> requested(request.getValidate().getKeys());
            case ESCROW -> Stream.of(RequestedKeys.of(request.getEscrow().getKey(), true));
            case PICK ->
                Stream.of(new RequestedKeys(
                        KeyRange.prefix(ByteKey.of(request.getPick().getQueue())), false, false));
            case KIND_NOT_SET -> Stream.empty();
        };
    }

    private static Stream<RequestedKeys> requested(Keys keys) {
        return Stream.concat(
                keys.getWritesList().stream().map(key -> RequestedKeys.of(key, true)),
                keys.getReadsList().stream().map(key -> RequestedKeys.of(key, false)));
    }

    /** Under an algorithm that validates, a root holds its keys only once it has asked to commit. */
    private static boolean holds(RootTransaction root, RequestedKeys keys) {
        boolean holding = !root.rule().validates() || root.state() != TransactionState.RUNNING;
        ByteKey first = keys.range().start();
        Predicate<TransactionNode> conflicts = node -> node.holds().claimed().contains(first)
                || (node.holds().allClaimed() && node.writeSet().writes(SiblingAccess.of(keys.range())))
                || (keys.exclusive()
                        && root.rule().usesLocks()
                        && node.readSet().hasRead(first));
        return holding && root.tree.nodes().stream().anyMatch(conflicts);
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
            OpenTransaction.Builder listed = OpenTransaction.newBuilder();
            root.describe(listed);
            subtree(root.tree.root()).limit(NODES).forEach(node -> listed.addParts(describe(root, node)));
            return listed.setId(id(root))
                    .setSpace(root.options().spaceName())
                    .setReadOnly(options.readOnly())
                    .setPriority(options.priority())
                    .setAge(Times.duration(now - options.arrival()))
                    .setRemaining(Times.duration(options.deadline() - now))
                    .setOpenChildren(root.tree.openChildren())
                    .build();
        }

        private OpenPart describe(RootTransaction root, TransactionNode node) {
            Set<ByteKey> written = node.writeSet().keys();
            List<ByteKey> onlyClaimed = node.holds().claimed().stream()
                    .filter(key -> !written.contains(key))
                    .sorted()
                    .toList();
            List<KeyRange> ranges = node.readSet().ranges();
            Stream<RequestedKeys> items = root.awaitedQueue(node).stream()
                    .map(queue -> new RequestedKeys(KeyRange.prefix(queue), false, false));
            List<RequestedKeys> requested = Stream.concat(
                            items,
                            node.pendingRequests().unanswered().stream().flatMap(TransactionInspector::requested))
                    .limit(ITEMS)
                    .toList();
            OpenPart.Builder described = OpenPart.newBuilder()
                    .setDepth(node.depth())
                    .setReadCount(node.readSet().keys().size() + ranges.size())
                    .addAllReads(first(Stream.concat(ranges.stream(), node.readSet().keys().stream())))
                    .setWriteCount(written.size() + onlyClaimed.size())
                    .addAllWrites(first(Stream.concat(written.stream(), onlyClaimed.stream())))
                    .addAllWaits(requested.stream()
                            .map(RequestedKeys::describe)
                            .distinct()
                            .toList());
            if (node.depth() == 0) {
                root.describeWait().ifPresent(described::addWaits);
            }
            for (RootTransaction other : requested.isEmpty() ? List.<RootTransaction>of() : open) {
                if (described.getBlockedByCount() == ITEMS || ++checks > CHECKS) {
                    break;
                }
                if (!other.equals(root)
                        && other.options().spaceName().equals(root.options().spaceName())
                        && requested.stream().anyMatch(keys -> holds(other, keys))) {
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
