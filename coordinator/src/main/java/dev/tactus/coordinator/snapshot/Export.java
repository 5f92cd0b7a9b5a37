package dev.tactus.coordinator.snapshot;

import dev.tactus.coordinator.access.Pages;
import dev.tactus.coordinator.rights.Need;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SnapshotAnswer;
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

/** Reads one page of a backup. Unlike a scan, it goes on past the keys and through the items of every queue. */
final class Export {
    private static final int PAGE_RECORDS = 5_000;
    private static final int PAGE_BYTES = 2 << 20;

    static final KeyRange EVERYTHING = new KeyRange(Key.FIRST, Key.LAST.pastPrefix());

    private final Snapshots.Desk desk;
    private final ExportRecordsRequest request;
    private final Rights rights;
    private final Consumer<Reply.Builder> reply;

    Export(Snapshots.Desk desk, ExportRecordsRequest request, Rights rights, Consumer<Reply.Builder> reply) {
        this.desk = desk;
        this.request = request;
        this.rights = rights;
        this.reply = reply;
    }

    /** @param refreshed whether the leader has just been asked for what this node did not know */
    void start(boolean refreshed) {
        try {
            rights.require(Need.ADMIN_OF_ALL);
            List<SnapshotHandle> snapshots = snapshots();
            KeyRange rest = rest();
            snapshots.forEach(snapshot -> desk.open().renew(snapshot, snapshot.leaseNanos()));
            SnapshotHandle first = snapshots.get(0);
            if (desk.replicas().catalog().hasSpace(first.space())) {
                read(desk.replicas().catalog().space(first.space()), first.time(), rest);
            } else if (!refreshed) {
                desk.freshness().refresh(() -> start(true));
            } else {
                throw desk.unknownSnapshot();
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
            throw new Refusal(Reason.REASON_MALFORMED, "snapshots must be some of those that BeginBackup gave");
        }
        List<SnapshotHandle> snapshots = new ArrayList<>();
        for (String handle : request.getSnapshotsList()) {
            snapshots.add(SnapshotHandle.parse(handle));
        }
        if (desk.sync().now() > snapshots.get(0).deadline()) {
            throw new Refusal(
                    Reason.REASON_DEADLINE_PASSED, "the backup has taken over 1 h, and no state is kept for longer");
        }
        return snapshots;
    }

    private KeyRange rest() throws Refusal {
        if (request.getAfter().isEmpty()) {
            return EVERYTHING;
        }
        Key after = Key.of(request.getAfter());
        if (after.size() > 2 * Limits.KEY_BYTES || !after.storable()) {
            throw new Refusal(Reason.REASON_MALFORMED, "after must be the resume_after of the previous page");
        }
        return EVERYTHING.after(after, false);
    }

    private void read(SpaceRecord space, long time, KeyRange range) {
        ReadSpan span = ReadSpan.newBuilder()
                .setSpan(range.span())
                .setLimit(PAGE_RECORDS)
                .build();
        Canvass.Question question = Canvass.Question.of(
                share -> SnapshotRead.newBuilder().setScan(span).setTime(time),
                answers -> answer(answers.stream().map(SnapshotAnswer::getPage).toList()),
                this::failed);
        new Canvass(desk.replicas(), space, false, question).begin(Canvass.allSegments(space));
    }

    private void answer(List<SpanPage> pages) {
        ExportRecordsResponse.Builder page = ExportRecordsResponse.newBuilder();
        NavigableMap<Key, Value> known = Pages.entries(pages);
        Optional<Key> through = Pages.through(pages, false);
        through.ifPresent(last -> {
            known.tailMap(last, false).clear();
            page.setResumeAfter(last.bytes());
        });
        int bytes = 0;
        for (Map.Entry<Key, Value> entry : known.entrySet()) {
            Key key = entry.getKey();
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
        reply.accept(Reply.newBuilder().setFailure(failure));
    }
}
