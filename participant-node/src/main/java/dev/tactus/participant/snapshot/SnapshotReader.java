package dev.tactus.participant.snapshot;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.ReadHistory;
import dev.tactus.internal.v1.ReadKeys;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotAnswer.Verdict;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.Versions;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.participant.replica.CommitApplier;
import dev.tactus.participant.replica.LocalSegments;
import dev.tactus.participant.replica.ReplyThrottle;
import dev.tactus.participant.store.VersionStore;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * Serves reads at or below this replica's safe time (real-time paper, 11.2, RO-Read). No commit can land there any
 * more, so they check no lock and leave no pin. A read that would have to wait is refused.
 */
public final class SnapshotReader {
    private static final int MAX_UNDER_WAY = 8_192;
    private static final int RECENT_VERSIONS = 8;
    private static final int ANSWER_BYTES = 2 << 20;
    /** A safe time that trails by more than this is held by an update that may not end soon. */
    private static final long HELD_NANOS = Duration.ofMillis(100).toNanos();

    private final Host host;
    private final LocalSegments segments;
    private final VersionStore versionStore;
    private final CommitApplier applier;
    private final ReplyThrottle throttle;
    public final ChangeReader changes;
    private int underWay;

    public SnapshotReader(
            Host host,
            LocalSegments segments,
            VersionStore versionStore,
            CommitApplier applier,
            ReplyThrottle throttle) {
        this.throttle = throttle;
        this.host = host;
        this.segments = segments;
        this.versionStore = versionStore;
        this.applier = applier;
        this.changes = new ChangeReader(host, versionStore, applier);
    }

    /** Serves nothing unless {@code trusted}, which is false if the store may disagree with the leader's log. */
    public void serve(Peer asker, SnapshotRead read, boolean trusted) {
        underWay++;
        Consumer<SnapshotAnswer.Builder> answer = found -> send(asker, read, found);
        SpaceRecord space = segments.find(read.getSpace());
        if (space == null
                || !trusted
                || underWay > MAX_UNDER_WAY
                || (read.hasHistory() && read.getHistory().getLimit() < 1)
                || !read.getCluster().equals(segments.cluster())
                || !read.getSegmentsList().stream()
                        .allMatch(index -> segments.isWhole(new SegmentId(space.getId(), index)))) {
            answer.accept(SnapshotAnswer.newBuilder().setVerdict(Verdict.VERDICT_UNABLE));
        } else if (read.hasChanges()) {
            changes.serve(new PendingRead(read, space, segments, answer));
        } else {
            serve(new PendingRead(read, space, segments, answer));
        }
    }

    private void send(Peer asker, SnapshotRead read, SnapshotAnswer.Builder found) {
        underWay -= found.getVerdict() == Verdict.VERDICT_WORKING ? 0 : 1;
        SnapshotAnswer answer = found.setTag(read.getTag()).build();
        // A read of keys has been throttled key by key.
        if (!read.hasKeys() && !throttle.admits(answer.getSerializedSize())) {
            found.clear().setTag(read.getTag()).setVerdict(Verdict.VERDICT_BUSY);
            answer = found.build();
        }
        host.send(asker, Role.ROLE_GATEWAY, Envelope.newBuilder().setSnapshotAnswer(answer));
    }

    private void serve(PendingRead pending) {
        SnapshotRead read = pending.read;
        long safe = applier.safeTime(read.getSpace());
        long needed = read.getTime() != 0 ? read.getTime() : Math.max(1, Math.max(read.getLeast(), pending.horizon()));
        if (needed < pending.horizon()) {
            pending.reply(Verdict.VERDICT_GONE);
            return;
        }
        if (safe < needed) {
            boolean held =
                    applier.heldBackNanos(read.getSpace()) > HELD_NANOS && applier.stamp() >= read.getAcknowledged();
            pending.reply(held ? Verdict.VERDICT_HELD : Verdict.VERDICT_BEHIND);
            return;
        }
        long time = read.getTime() != 0 ? read.getTime() : safe;
        switch (read.getKindCase()) {
            case KEYS -> new KeysRead(pending, time).begin();
            case SCAN -> scan(pending, time);
            case HISTORY -> history(pending, time);
            case CHANGES, KIND_NOT_SET -> pending.reply(Verdict.VERDICT_UNABLE);
        }
    }

    private void scan(PendingRead pending, long time) {
        SnapshotRead read = pending.read;
        ReadSpan scan = read.getScan().toBuilder()
                .addAllSegments(read.getSegmentsList())
                .build();
        Consumer<SpanPage> reader = page -> {
            if (page.getGone()) {
                pending.reply(Verdict.VERDICT_GONE);
            } else {
                pending.serve(time, SnapshotAnswer.newBuilder().setPage(page));
            }
        };
        if (read.getDigest()) {
            versionStore.digest(read.getSpace(), scan, time, reader);
        } else {
            versionStore.scan(read.getSpace(), scan, time, reader);
        }
    }

    /** Any sweep with a later horizon is queued behind this read, so the versions cannot vanish under it. */
    private void history(PendingRead pending, long time) {
        ReadHistory asked = pending.read.getHistory();
        ByteKey key = ByteKey.of(asked.getKey());
        long newest = Math.min(time, asked.getBefore() - 1);
        Consumer<Versions> reader =
                found -> pending.serve(time, SnapshotAnswer.newBuilder().addVersions(found));
        versionStore.history(
                SegmentId.of(pending.space, key), key, newest, pending.horizon(), asked.getLimit(), reader);
    }

    /** Reads the keys one at a time, so that it can stop when the answer is full. */
    private final class KeysRead {
        private final PendingRead pending;
        private final ReadKeys asked;
        private final long time;
        private final SnapshotAnswer.Builder answer = SnapshotAnswer.newBuilder();
        private int bytes;

        KeysRead(PendingRead pending, long time) {
            this.pending = pending;
            this.asked = pending.read.getKeys();
            this.time = time;
        }

        void begin() {
            if (answer.getVersionsCount() == asked.getKeysCount() || bytes >= ANSWER_BYTES) {
                pending.serve(time, answer.setTime(time));
                return;
            }
            ByteKey key = ByteKey.of(asked.getKeys(answer.getVersionsCount()));
            SegmentId segment = SegmentId.of(pending.space, key);
            if (!segments.isWhole(segment)) {
                pending.reply(Verdict.VERDICT_UNABLE);
                return;
            }
            versionStore.at(segment, key, time, version -> {
                long floor = Math.max(pending.read.getLeast(), pending.horizon());
                if (version.gone()) {
                    pending.reply(Verdict.VERDICT_GONE);
                } else if (asked.getRecent() && version.point() > floor) {
                    versionStore.history(segment, key, time, floor, RECENT_VERSIONS, this::add);
                } else {
                    add(Versions.newBuilder().addVersions(version.listed()).build());
                }
            });
        }

        private void add(Versions versions) {
            if (!throttle.admits(versions.getSerializedSize())) {
                pending.reply(Verdict.VERDICT_BUSY);
                return;
            }
            answer.addVersions(versions);
            bytes += versions.getSerializedSize();
            begin();
        }
    }
}
