package dev.tactus.coordinator.control;

import dev.tactus.clock.ClusterClock;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.RestoreRecord;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.BackupRecord;
import dev.tactus.v1.BeginRestoreRequest;
import dev.tactus.v1.BeginRestoreResponse;
import dev.tactus.v1.EndRestoreRequest;
import dev.tactus.v1.EndRestoreResponse;
import dev.tactus.v1.Enqueue;
import dev.tactus.v1.Failure;
import dev.tactus.v1.ImportRecordsRequest;
import dev.tactus.v1.ImportRecordsResponse;
import dev.tactus.v1.Put;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Restoration;
import dev.tactus.v1.Step;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Imports a backup's records as commits. No transaction runs meanwhile, so owners need not validate them. The catalog
 * counts the imported records, which makes each import take effect once and tells where to resume.
 */
public final class RestoreHandler {
    private static final int MAX_IMPORT_RECORDS = 10_000;
    private static final int MAX_IMPORT_BYTES = 4 << 20;
    private static final Failure CLOSED = Failures.of(
            Reason.REASON_RESTORING,
            "the cluster takes no transactions until its restore has finished; if that was interrupted, run tactus restore again with the same file");

    private final Catalog catalog;
    private final TransactionTable transactions;
    private final ClusterClock clock;
    private final Supplier<@Nullable String> shortage;

    /** The decision that begins a restore is in flight, and no transaction may commit after it. */
    private boolean closing;

    /** @param shortage says why nothing more may be written, or null if there is room */
    public RestoreHandler(
            Catalog catalog, TransactionTable transactions, ClusterClock clock, Supplier<@Nullable String> shortage) {
        this.catalog = catalog;
        this.transactions = transactions;
        this.clock = clock;
        this.shortage = shortage;
    }

    /** Refuses a batch of records that is too large, or that ordinary steps would not be allowed to write. */
    public static void check(List<BackupRecord> records) throws Refusal {
        if (records.isEmpty()
                || records.size() > MAX_IMPORT_RECORDS
                || records.stream().mapToLong(BackupRecord::getSerializedSize).sum() > MAX_IMPORT_BYTES) {
            throw Refusal.overLimit("records come 1 to " + MAX_IMPORT_RECORDS + " at a time, with at most 4 MiB");
        }
        List<Step> steps = new ArrayList<>();
        for (BackupRecord record : records) {
            RequestCheck.known(record);
            Step.Builder step = Step.newBuilder();
            if (record.hasQueue()) {
                step.setEnqueue(Enqueue.newBuilder().setQueue(record.getQueue()).setValue(record.getValue()));
            } else {
                step.setPut(Put.newBuilder().setKey(record.getKey()).setValue(record.getValue()));
            }
            steps.add(step.build());
        }
        RequestCheck.check(steps, false, 0, 0);
    }

    public void requireNoRestore() throws Refusal {
        if (closing || catalog.restoration().isPresent()) {
            throw new Refusal(CLOSED);
        }
    }

    public CatalogChange begin(BeginRestoreRequest request) throws Refusal {
        return new CatalogChange(beginning(request), () -> {
            closing = false;
            return Reply.newBuilder().setBeginRestore(BeginRestoreResponse.getDefaultInstance());
        });
    }

    public CatalogChange importRecords(ImportRecordsRequest request) throws Refusal {
        return new CatalogChange(
                commit(request), () -> Reply.newBuilder().setImportRecords(ImportRecordsResponse.getDefaultInstance()));
    }

    public CatalogChange end(EndRestoreRequest request) throws Refusal {
        RequestCheck.known(request);
        ArgumentChecks.checkName("restore", request.getId());
        boolean ended = catalog.restoration().isEmpty() && catalog.lastRestore().equals(request.getId());
        Decision.Builder decision = ended
                ? null
                : Decision.newBuilder()
                        .setRestore(RestoreRecord.newBuilder().setRestoration(underWay(request.getId())));
        return new CatalogChange(
                decision, () -> Reply.newBuilder().setEndRestore(EndRestoreResponse.getDefaultInstance()));
    }

    private Decision.@Nullable Builder beginning(BeginRestoreRequest request) throws Refusal {
        RequestCheck.known(request);
        ArgumentChecks.checkName("restore", request.getId());
        ArgumentChecks.checkName("backup", request.getBackup());
        if (catalog.lastRestore().equals(request.getId())) {
            underWay(request.getId());
            return null;
        }
        if (catalog.restoration().isPresent()) {
            throw refused("another restore is unfinished");
        }
        if (!catalog.tasks().isEmpty()) {
            throw refused("a cluster that has tasks cannot be restored into");
        }
        closing = true;
        transactions.abortAll(CLOSED);
        RestoreRecord.Builder restore = RestoreRecord.newBuilder().setUnderWay(true);
        restore.getRestorationBuilder().setId(request.getId()).setBackup(request.getBackup());
        return Decision.newBuilder().setRestore(restore);
    }

    private Decision.@Nullable Builder commit(ImportRecordsRequest request) throws Refusal {
        RequestCheck.known(request);
        check(request.getRecordsList());
        long imported = underWay(request.getRestore()).getRecords();
        SpaceRecord space = catalog.requireSpace(request.getSpace());
        if (request.getOffset() >= 0 && request.getOffset() <= imported - request.getRecordsCount()) {
            return null;
        }
        if (request.getOffset() != imported) {
            throw refused(
                    "offset is " + request.getOffset() + ", but the restore has imported " + imported + " records");
        }
        if (catalog.tasks().stream().anyMatch(task -> task.getSpace().equals(request.getSpace()))) {
            throw refused("space " + Failures.quote(request.getSpace())
                    + " has a task, so only runs may write it; remove the task");
        }
        String full = shortage.get();
        if (full != null) {
            throw new Refusal(Reason.REASON_STORAGE_FULL, full);
        }
        Commit.Builder commit = Commit.newBuilder().setSpace(space.getId()).setImported(request.getRecordsCount());
        return Decision.newBuilder().setCommit(commit.addAllWrites(writes(request.getRecordsList())));
    }

    /** Queue items get new ids from this cluster's clock, so that later items sort behind them. */
    private Collection<Write> writes(List<BackupRecord> records) {
        long stamp = clock.nextStamp();
        Map<ByteKey, Write> writes = new LinkedHashMap<>();
        for (BackupRecord record : records) {
            ByteKey key = record.hasQueue()
                    ? ByteKey.queue(record.getQueue()).item(stamp, writes.size())
                    : ByteKey.of(record.getKey());
            Write.Builder write = Write.newBuilder().setKey(key.bytes());
            writes.put(key, write.setValue(record.getValue()).build());
        }
        return writes.values();
    }

    private Restoration underWay(String id) throws Refusal {
        return catalog.restoration()
                .filter(restoration -> restoration.getId().equals(id))
                .orElseThrow(() -> refused("no restore with the id " + Failures.quote(id) + " is under way"));
    }

    private static Refusal refused(String message) {
        return new Refusal(Reason.REASON_RESTORE_REFUSED, message);
    }
}
