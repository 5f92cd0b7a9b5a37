package dev.tactus.compare.workload;

import dev.tactus.bench.ThroughputReport.Check;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** Moves money between accounts. A balance may go below zero, so that every transfer does the same work. */
public final class ComparedTransfers implements ComparedLoad {
    /** How a system makes a transfer. */
    public interface Teller {
        /** Commits all the changes, whose ids ascend, in one transaction. */
        void transfer(List<Posting> changes) throws Exception;
    }

    private static final long OPENING_BALANCE = 1_000;
    private static final int LARGEST = 10;

    private final ComparedWorkload workload;
    private final StoredCounters accounts;
    private final Teller teller;
    private final ExpectedCounters ledger;

    /** The accounts must hold their {@link #opening} balances. */
    public ComparedTransfers(ComparedWorkload workload, StoredCounters accounts, Teller teller) {
        this.workload = workload;
        this.accounts = accounts;
        this.teller = teller;
        this.ledger = new ExpectedCounters("accounts", opening(workload));
    }

    public static long[] opening(ComparedWorkload workload) {
        long[] balances = new long[workload.accounts()];
        Arrays.fill(balances, OPENING_BALANCE);
        return balances;
    }

    @Override
    public void commitOne(int client) throws Exception {
        int share = workload.accounts() / workload.clients();
        int[] ids = workload.kind() == ComparedWorkload.Kind.SIZE
                ? Picks.ascending(workload.size(), client * share, share)
                : Picks.ascending(workload.size(), 0, workload.accounts());
        ThreadLocalRandom random = ThreadLocalRandom.current();
        List<Posting> changes = new ArrayList<>(ids.length);
        for (int pair = 0; pair < ids.length; pair += 2) {
            long amount = random.nextLong(1, LARGEST + 1) * (random.nextBoolean() ? 1 : -1);
            changes.add(new Posting(ids[pair], -amount));
            changes.add(new Posting(ids[pair + 1], amount));
        }
        teller.transfer(changes);
        changes.forEach(change -> ledger.add(change.id(), change.delta()));
    }

    @Override
    public Check check() throws Exception {
        return ledger.check(accounts);
    }
}
