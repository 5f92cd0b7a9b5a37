package dev.tactus.coordinator.transaction;

import com.google.protobuf.ByteString;
import dev.tactus.coordinator.access.Method;
import dev.tactus.coordinator.access.Terms;
import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.coordinator.schedule.Run;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.tree.Access;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Times;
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
public record Inspector(Transactions transactions, Catalog catalog, Sequencer sequencer) {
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
            return new Want(KeyRange.only(Key.of(key)), true, exclusive);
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
        List<Transaction> open = transactions.open().stream()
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
        Transaction root = transactions.open().stream()
                .filter(open -> id(open).equals(request.getId()))
                .findFirst()
                .orElseThrow(() -> new Refusal(
                        Reason.REASON_TRANSACTION_UNKNOWN,
                        "no open transaction has the id " + Failures.quote(request.getId())
                                + "; it may have committed or aborted since it was listed"));
        transactions.abort(root, ABORTED);
    }

    private String id(Transaction root) {
        return sequencer.term() + "." + root.number();
    }

    private static String space(Transaction root) {
        return root.terms().space().getSettings().getName();
    }

    private static Stream<Node> subtree(Node node) {
        return Stream.concat(Stream.of(node), node.running().stream().flatMap(Inspector::subtree));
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
                Stream.of(new Want(KeyRange.prefix(Key.of(request.getPick().getQueue())), false, false));
            case KIND_NOT_SET -> Stream.empty();
        };
    }

    private static Stream<Want> wants(Keys keys) {
        return Stream.concat(
                keys.getWritesList().stream().map(key -> Want.of(key, true)),
                keys.getReadsList().stream().map(key -> Want.of(key, false)));
    }

    /** Under an algorithm that validates, a root holds its keys only once it has asked to commit. */
    private static boolean holds(Transaction root, Want want) {
        Method method = root.contacts().method();
        boolean holding = !method.validates() || !root.tree().root().accepting();
        return holding
                && root.tree().nodes().stream()
                        .anyMatch(node -> node.holds()
                                        .claimed()
                                        .contains(want.range().start())
                                || (node.holds().settled() && node.drafts().writes(Access.of(want.range())))
                                || (want.exclusive()
                                        && method != Method.TIMESTAMP
                                        && node.footprint().hasRead(want.range().start())));
    }

    private final class Listing {
        private final List<Transaction> open;
        private int checks;

        Listing(List<Transaction> open) {
            this.open = open;
        }

        OpenTransaction describe(Transaction root) {
            Terms terms = root.terms();
            long now = sequencer.clock().now();
            return OpenTransaction.newBuilder()
                    .setId(id(root))
                    .setSpace(space(root))
                    .setTask(
                            terms.run() == null
                                    ? ""
                                    : terms.run().declaration().task().getName())
                    .setReadOnly(terms.readOnly())
                    .setPriority(terms.priority())
                    .setAge(Times.duration(now - terms.asked()))
                    .setRemaining(Times.duration(terms.deadline() - now))
                    .setOpenChildren(root.tree().openChildren())
                    .addAllParts(subtree(root.tree().root())
                            .limit(NODES)
                            .map(node -> describe(root, node))
                            .toList())
                    .build();
        }

        private OpenPart describe(Transaction root, Node node) {
            Set<Key> drafted = node.drafts().keys();
            List<Key> onlyClaimed = node.holds().claimed().stream()
                    .filter(key -> !drafted.contains(key))
                    .sorted()
                    .toList();
            List<KeyRange> ranges = node.footprint().ranges();
            Stream<Want> items = Stream.ofNullable(root.dequeues.get(node))
                    .map(waiter -> new Want(KeyRange.prefix(waiter.queue()), false, false));
            List<Want> wants = Stream.concat(
                            items, node.errands().unanswered().stream().flatMap(Inspector::wants))
                    .limit(ITEMS)
                    .toList();
            OpenPart.Builder described = OpenPart.newBuilder()
                    .setDepth(node.depth())
                    .setReadCount(node.footprint().keys().size() + ranges.size())
                    .addAllReads(first(Stream.concat(ranges.stream(), node.footprint().keys().stream())))
                    .setWriteCount(drafted.size() + onlyClaimed.size())
                    .addAllWrites(first(Stream.concat(drafted.stream(), onlyClaimed.stream())))
                    .addAllWaits(wants.stream().map(Want::describe).distinct().toList());
            Run run = root.terms().run();
            if (node.depth() == 0 && (root.queued || (run != null && !run.mayWork()))) {
                described.addWaits(root.queued ? "the log" : "its turn in the schedule");
            }
            for (Transaction other : wants.isEmpty() ? List.<Transaction>of() : open) {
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
