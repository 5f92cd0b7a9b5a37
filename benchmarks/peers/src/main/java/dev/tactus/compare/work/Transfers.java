package dev.tactus.compare.work;

import dev.tactus.bench.Report.Check;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** Moves money between accounts. A balance may go below zero, so that every transfer does the same work. */
public final class Transfers implements Load {
    /** How a system makes a transfer. */
    public interface Teller {
        /** Commits all the changes, whose ids ascend, in one transaction. */
        void transfer(List<Change> changes) throws Exception;
    }

    private static final long OPENING_BALANCE = 1_000;
    private static final int LARGEST = 10;

    private final Workload workload;
    private final Counters accounts;
    private final Teller teller;
    private final Ledger ledger;

    /** The accounts must hold their {@link #opening} balances. */
    public Transfers(Workload workload, Counters accounts, Teller teller) {
        this.workload = workload;
        this.accounts = accounts;
        this.teller = teller;
        this.ledger = new Ledger("accounts", opening(workload));
    }

    public static long[] opening(Workload workload) {
        long[] balances = new long[workload.accounts()];
        Arrays.fill(balances, OPENING_BALANCE);
        return balances;
    }

    @Override
    public void commitOne(int client) throws Exception {
        int share = workload.accounts() / workload.clients();
        int[] ids = workload.kind() == Workload.Kind.SIZE
                ? Picks.ascending(workload.size(), client * share, share)
                : Picks.ascending(workload.size(), 0, workload.accounts());
        ThreadLocalRandom random = ThreadLocalRandom.current();
        List<Change> changes = new ArrayList<>(ids.length);
        for (int pair = 0; pair < ids.length; pair += 2) {
            long amount = random.nextLong(1, LARGEST + 1) * (random.nextBoolean() ? 1 : -1);
            changes.add(new Change(ids[pair], -amount));
            changes.add(new Change(ids[pair + 1], amount));
        }
        teller.transfer(changes);
        changes.forEach(change -> ledger.add(change.id(), change.delta()));
    }

    @Override
    public Check check() throws Exception {
        return ledger.check(accounts);
    }
}
