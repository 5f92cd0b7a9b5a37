package dev.tactus.simulator.workload;

import dev.tactus.AsyncReadTransaction;
import dev.tactus.AsyncSpaceReader;
import dev.tactus.AsyncTransaction;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Value;
import dev.tactus.examples.bank.Bank;
import dev.tactus.examples.bank.Posting;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/**
 * A small {@link Bank} that refuses overdrafts, and audits that must always find its total. A balance is stored as
 * {@code AMOUNT#UNIQUE}, so that the history checker can trace each read to one write.
 */
final class BankWorkload implements CheckedWorkload {
    static final String PREFIX = "account/";

    private static final int ACCOUNTS = 6;
    private static final Bank BANK = new Bank(ACCOUNTS, 100, 60);

    @Override
    public CompletableFuture<?> setUp(Space space, Actor actor) {
        return space.runAsync(tx -> open(tx, actor));
    }

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return switch (actor.draw(6)) {
            case 0 -> space.readAsync(actor.options(), tx -> audit(tx, actor));
            case 1 -> actor.update(space, tx -> audit(tx, actor).thenCompose(done -> transfer(tx, actor)));
            default -> actor.update(space, tx -> transfer(tx, actor));
        };
    }

    /** Opens the accounts, unless that has been done. */
    static CompletableFuture<Boolean> open(AsyncTransaction tx, Actor actor) {
        return tx.scan(Scan.prefix(PREFIX)).thenApply(existing -> {
            for (int i = existing.entries().size(); i < ACCOUNTS; i++) {
                tx.put(account(i), balance(BANK.openingBalance(), actor));
            }
            return true;
        });
    }

    /** Audits in two reads, a page and the rest. A snapshot may be from before the accounts were opened. */
    static CompletableFuture<Boolean> auditSnapshot(AsyncSpaceReader bank, Actor actor) {
        int split = 1 + actor.draw(ACCOUNTS - 1);
        String[] rest = Arrays.copyOfRange(accounts(), split, ACCOUNTS);
        List<Optional<Value>> seen = new ArrayList<>();
        return bank.scan(Scan.range(PREFIX, account(split)))
                .thenCompose(page -> {
                    page.entries().forEach(entry -> seen.add(Optional.of(entry.value())));
                    return actor.think();
                })
                .thenCompose(thought -> bank.getAll(rest))
                .thenApply(others -> {
                    seen.addAll(others);
                    checkSnapshot(seen, actor);
                    return true;
                });
    }

    static String[] accounts() {
        return IntStream.range(0, ACCOUNTS).mapToObj(BankWorkload::account).toArray(String[]::new);
    }

    static void checkSnapshot(List<Optional<Value>> seen, Actor actor) {
        if (seen.stream().anyMatch(Optional::isPresent)
                && seen.stream().mapToLong(BankWorkload::amount).sum() != BANK.total()) {
            actor.violation("an audit of a snapshot saw the balances " + seen);
        }
    }

    static CompletableFuture<Boolean> transfer(AsyncTransaction tx, Actor actor) {
        List<Posting> postings = BANK.transfer(actor.random());
        String from = account(postings.get(0).id());
        String to = account(postings.get(1).id());
        long amount = postings.get(1).delta();
        return tx.getAll(from, to)
                .thenCompose(balances -> actor.think().thenApply(thought -> {
                    tx.put(to, balance(amount(balances.get(1)) + amount, actor));
                    if (amount(balances.get(0)) < amount) {
                        throw tx.abort("too little money");
                    }
                    tx.put(from, balance(amount(balances.get(0)) - amount, actor));
                    return true;
                }));
    }

    /** Reads one account at a time, so that transfers can come between. */
    private static CompletableFuture<Boolean> audit(AsyncReadTransaction tx, Actor actor) {
        List<Long> seen = new ArrayList<>();
        return actor.repeat(ACCOUNTS, () -> tx.get(account(seen.size())).thenApply(found -> seen.add(amount(found))))
                .thenApply(done -> {
                    if (seen.stream().mapToLong(Long::longValue).sum() != BANK.total()) {
                        actor.violation("an audit saw the balances " + seen);
                    }
                    return true;
                });
    }

    private static String account(int number) {
        return PREFIX + number;
    }

    private static String balance(long amount, Actor actor) {
        return amount + "#" + actor.unique();
    }

    private static long amount(Optional<Value> balance) {
        String text = balance.map(Value::asText).orElse("0#");
        return Long.parseLong(text.substring(0, text.indexOf('#')));
    }
}
