package dev.tactus.compare.workload;

import dev.tactus.bench.ResultCheck;
import dev.tactus.examples.bank.Bank;
import dev.tactus.examples.bank.Posting;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** The transfers of a {@link Bank} in any system, and the check of every balance. */
public final class ComparedTransfers implements ComparedLoad {
    /** How a system makes a transfer. */
    public interface Teller {
        /** Commits all the changes, whose ids ascend, in one transaction. */
        void transfer(List<Posting> changes) throws Exception;
    }

    private final ComparedWorkload workload;
    private final Bank bank;
    private final Teller teller;
    private final ExpectedCounters expected;

    /** The accounts must hold their {@link #opening} balances. */
    public ComparedTransfers(ComparedWorkload workload, StoredCounters accounts, Teller teller) {
        this.workload = workload;
        this.bank = Bank.standard(workload.accounts());
        this.teller = teller;
        this.expected = new ExpectedCounters("accounts", accounts, opening(workload));
    }

    public static long[] opening(ComparedWorkload workload) {
        long[] balances = new long[workload.accounts()];
        Arrays.fill(balances, Bank.standard(balances.length).openingBalance());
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
            int payer = random.nextInt(2);
            changes.addAll(bank.transfer(ids[pair + payer], ids[pair + 1 - payer], random));
        }
        changes.sort(Comparator.comparingInt(Posting::id));
        teller.transfer(changes);
        changes.forEach(expected::add);
    }

    @Override
    public ResultCheck check() throws Exception {
        return expected.check();
    }
}
