package dev.tactus.gateway.snapshot;

import dev.tactus.coordinator.access.ScanPages;
import dev.tactus.coordinator.retention.SnapshotHandle;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.replica.ScatterGather;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.v1.BackupRecord;
import dev.tactus.v1.ExportRecordsRequest;
import dev.tactus.v1.ExportRecordsResponse;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.function.Consumer;

/** Reads one page of a backup. Unlike a scan, it continues past the keys into the items of every queue. */
public record ExportRequest(
        ReplicaClient replicas,
        OpenSnapshots openSnapshots,
        ExportRecordsRequest request,
        Rights rights,
        Consumer<Reply.Builder> reply) {
    private static final int PAGE_RECORDS = 5_000;
    private static final int PAGE_BYTES = 2 << 20;

    public static final KeyRange EVERYTHING = new KeyRange(ByteKey.FIRST, ByteKey.LAST.pastPrefix());

    /**
     * Answers exactly once.
     *
     * @param refreshed whether the view has just been refreshed from the leader
     */
    public void start(boolean refreshed) {
        try {
            rights.require(RequiredRight.ADMIN_OF_ALL);
            List<SnapshotHandle> snapshots = snapshots();
            KeyRange rest = rest();
            snapshots.forEach(snapshot -> openSnapshots.renew(snapshot, snapshot.leaseNanos()));
            SnapshotHandle first = snapshots.get(0);
            if (replicas.view.catalog().hasSpace(first.space())) {
                read(replicas.view.catalog().space(first.space()), first.time(), rest);
            } else if (!refreshed) {
                replicas.view.freshness.refresh(() -> start(true));
            } else {
                throw replicas.view.unknownSnapshot();
            }
        } catch (Refusal refusal) {
            failed(refusal.failure());
        }
    }

    private List<SnapshotHandle> snapshots() throws Refusal {
        RequestCheck.known(request);
        if (request.getSnapshotsCount() == 0
                || request.getSnapshotsCount() > Limits.RENEWALS
                || !request.getSnapshotsList().stream().allMatch(SnapshotHandle::is)) {
            throw Refusal.malformed("snapshots must be some of those that BeginBackup gave");
        }
        List<SnapshotHandle> snapshots = new ArrayList<>();
        for (String handle : request.getSnapshotsList()) {
            snapshots.add(SnapshotHandle.parse(handle));
        }
        if (replicas.view.sync.now() > snapshots.get(0).deadline()) {
            throw new Refusal(
                    Reason.REASON_DEADLINE_PASSED, "the backup has taken over 1 h, and no state is kept for longer");
        }
        return snapshots;
    }

    private KeyRange rest() throws Refusal {
        if (request.getAfter().isEmpty()) {
            return EVERYTHING;
        }
        ByteKey after = ByteKey.of(request.getAfter());
        if (after.size() > 2 * Limits.KEY_BYTES || !after.isStorable()) {
            throw Refusal.malformed("after must be the resume_after of the previous page");
        }
        return EVERYTHING.after(after, false);
    }

    private void read(SpaceRecord space, long time, KeyRange range) {
        SnapshotRead.Builder read = SnapshotRead.newBuilder().setTime(time);
        read.getScanBuilder().setSpan(range.span()).setLimit(PAGE_RECORDS);
        new ScatterGather(replicas, space, false, share -> read.clone(), this::answer, this::failed)
                .begin(ScatterGather.allSegments(space));
    }

    private void answer(List<ScatterGather.PartialAnswer> parts) {
        List<SpanPage> pages =
                parts.stream().map(part -> part.answer().getPage()).toList();
        ExportRecordsResponse.Builder page = ExportRecordsResponse.newBuilder();
        NavigableMap<ByteKey, Value> known = ScanPages.entries(pages);
        Optional<ByteKey> through = ScanPages.through(pages, false);
        through.ifPresent(last -> {
            known.tailMap(last, false).clear();
            page.setResumeAfter(last.bytes());
        });
        int bytes = 0;
        for (Map.Entry<ByteKey, Value> entry : known.entrySet()) {
            ByteKey key = entry.getKey();
            BackupRecord.Builder record = BackupRecord.newBuilder().setValue(entry.getValue());
            page.addRecords(key.inQueue() ? record.setQueue(key.name()) : record.setKey(key.name()));
            bytes += key.size() + entry.getValue().getSerializedSize();
            if (bytes >= PAGE_BYTES) {
                page.setResumeAfter(key.bytes());
                break;
            }
        }
        reply.accept(Reply.newBuilder().setExportRecords(page));
    }

    private void failed(Failure failure) {
        reply.accept(Replies.failure(failure));
    }
}
