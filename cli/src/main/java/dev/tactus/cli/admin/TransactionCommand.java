package dev.tactus.cli.admin;

import com.google.protobuf.Duration;
import dev.tactus.cli.client.ClientCommand;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.AbortTransactionRequest;
import dev.tactus.v1.AbortTransactionResponse;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.ListTransactionsRequest;
import dev.tactus.v1.ListTransactionsResponse;
import dev.tactus.v1.OpenPart;
import dev.tactus.v1.OpenTransaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "transaction",
        description = "List the open transactions, and abort one.",
        subcommands = {TransactionCommand.ListTransactions.class, TransactionCommand.AbortTransaction.class})
public final class TransactionCommand {
    @Command(name = "list", description = "List the oldest open transactions, with what they hold and wait for.")
    static final class ListTransactions extends ClientCommand {
        @Option(names = "--space", paramLabel = "NAME", description = "List only those of this space.")
        String space = "";

        @Option(names = "--limit", paramLabel = "COUNT", description = "The most to list, up to 500. Default: 50.")
        int limit = 50;

        @Override
        protected void runConnected() {
            require(limit >= 1 && limit <= 500, "--limit must be from 1 to 500");
            var request = ListTransactionsRequest.newBuilder().setSpace(space).setLimit(limit);
            ListTransactionsResponse open = cluster.call(AdminServiceGrpc.getListTransactionsMethod(), request.build());
            if (json) {
                terminal.printJson(open);
                return;
            }
            List<List<String>> rows = new ArrayList<>();
            rows.add(List.of("ID", "SPACE", "TASK", "AGE", "LEFT", "READ", "WROTE", "WAITS FOR", "BLOCKED BY"));
            open.getTransactionsList().forEach(root -> root.getPartsList().forEach(part -> rows.add(row(root, part))));
            terminal.table(rows);
            if (open.getOpen() > open.getTransactionsCount()) {
                terminal.warn("these are the oldest " + open.getTransactionsCount() + " of " + open.getOpen());
            }
        }

        private static List<String> row(OpenTransaction root, OpenPart part) {
            String task = root.getTask().isEmpty() ? "-" : root.getTask();
            List<String> row = new ArrayList<>(
                    part.getDepth() == 0
                            ? List.of(
                                    root.getId(),
                                    root.getSpace(),
                                    task,
                                    seconds(root.getAge()),
                                    seconds(root.getRemaining()))
                            : List.of("  ".repeat(part.getDepth()) + "child", "", "", "", ""));
            row.add(some(part.getReadsList(), part.getReadCount()));
            row.add(some(part.getWritesList(), part.getWriteCount()));
            row.add(some(part.getWaitsList(), part.getWaitsCount()));
            row.add(some(part.getBlockedByList(), part.getBlockedByCount()));
            return row;
        }

        private static String some(List<String> shown, int count) {
            String more = count > shown.size() ? " and " + (count - shown.size()) + " more" : "";
            return count == 0 ? "-" : String.join(", ", shown) + more;
        }

        private static String seconds(Duration time) {
            return String.format(Locale.ROOT, "%.3fs", Times.nanos(time) / 1e9);
        }
    }

    @Command(name = "abort", description = "Abort an open transaction, with all of its children.")
    static final class AbortTransaction extends ClientCommand {
        @Parameters(paramLabel = "ID", description = "The transaction, as 'tactus transaction list' shows it.")
        String id;

        @Override
        protected void runConnected() {
            AbortTransactionResponse aborted = cluster.call(
                    AdminServiceGrpc.getAbortTransactionMethod(),
                    AbortTransactionRequest.newBuilder().setId(id).build());
            print(aborted, "Aborted transaction " + id);
        }
    }
}
