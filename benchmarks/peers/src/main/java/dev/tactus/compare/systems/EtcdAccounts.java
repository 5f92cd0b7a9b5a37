package dev.tactus.compare.systems;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.primitives.Longs;
import dev.tactus.compare.workload.StoredCounters;
import dev.tactus.examples.bank.Posting;
import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.KV;
import io.etcd.jetcd.KeyValue;
import io.etcd.jetcd.Txn;
import io.etcd.jetcd.kv.TxnResponse;
import io.etcd.jetcd.op.Cmp;
import io.etcd.jetcd.op.CmpTarget;
import io.etcd.jetcd.op.Op;
import io.etcd.jetcd.options.GetOption;
import io.etcd.jetcd.options.PutOption;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Accounts in etcd. A transfer reads them in one request, and writes them in another if their revisions still hold. */
final class EtcdAccounts implements StoredCounters {
    private static final int MOST_OPERATIONS = 128;

    /** The swap validates what was read, so the read need not ask a quorum. */
    private static final GetOption LOCAL =
            GetOption.builder().withSerializable(true).build();

    private final KV kv;
    private final String prefix;
    private final int count;

    EtcdAccounts(KV kv, String prefix, long[] balances) throws Exception {
        this.kv = kv;
        this.prefix = prefix;
        this.count = balances.length;
        for (int first = 0; first < count; first += MOST_OPERATIONS) {
            Txn batch = kv.txn();
            for (int id = first; id < Math.min(count, first + MOST_OPERATIONS); id++) {
                batch.Then(put(key(id), balances[id]));
            }
            answer(batch.commit());
        }
    }

    @Override
    public long[] readAll() throws Exception {
        long[] balances = new long[count];
        GetOption all = GetOption.builder().isPrefix(true).build();
        for (KeyValue account :
                answer(kv.get(ByteSequence.from(prefix, UTF_8), all)).getKvs()) {
            balances[Integer.parseInt(account.getKey().toString(UTF_8).substring(prefix.length()))] = balance(account);
        }
        return balances;
    }

    /** After a conflict, pauses and reads again. */
    void transferBackingOff(List<Posting> changes) throws Exception {
        ConflictRetries.untilCommitted(() -> {
            TxnResponse read = answer(kv.txn().Then(gets(changes)).commit());
            return answer(swap(changes, read).commit()).isSucceeded();
        });
    }

    /** A swap that fails brings the new balances, so the next can follow at once. */
    void transferEagerly(List<Posting> changes) throws Exception {
        long start = System.nanoTime();
        Op[] gets = gets(changes);
        TxnResponse last = answer(kv.txn().Then(gets).commit());
        do {
            ConflictRetries.requirePatience(start);
            last = answer(swap(changes, last).Else(gets).commit());
        } while (!last.isSucceeded());
    }

    private Op[] gets(List<Posting> changes) {
        return changes.stream().map(change -> Op.get(key(change.id()), LOCAL)).toArray(Op[]::new);
    }

    private Txn swap(List<Posting> changes, TxnResponse read) {
        List<KeyValue> accounts =
                read.getGetResponses().stream().map(get -> get.getKvs().get(0)).toList();
        Txn swap = kv.txn();
        for (KeyValue account : accounts) {
            swap.If(new Cmp(account.getKey(), Cmp.Op.EQUAL, CmpTarget.modRevision(account.getModRevision())));
        }
        for (int index = 0; index < accounts.size(); index++) {
            KeyValue account = accounts.get(index);
            swap.Then(
                    put(account.getKey(), balance(account) + changes.get(index).delta()));
        }
        return swap;
    }

    private ByteSequence key(int id) {
        return ByteSequence.from(prefix + id, UTF_8);
    }

    private static Op put(ByteSequence key, long balance) {
        return Op.put(key, ByteSequence.from(Longs.toByteArray(balance)), PutOption.DEFAULT);
    }

    private static long balance(KeyValue account) {
        return Longs.fromByteArray(account.getValue().getBytes());
    }

    private static <T> T answer(CompletableFuture<T> call) throws Exception {
        return call.get(ConflictRetries.PATIENCE.toSeconds(), SECONDS);
    }
}
