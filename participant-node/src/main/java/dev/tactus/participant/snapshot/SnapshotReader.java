package dev.tactus.participant.snapshot;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.v1.Delivery;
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
import dev.tactus.participant.replica.Applier;
import dev.tactus.participant.replica.Segments;
import dev.tactus.participant.replica.Throttle;
import dev.tactus.participant.store.Histories;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * Serves reads at or below this replica's safe time (real-time paper, 11.2, RO-Read). Nothing can land there
 * any more, so they consult no lock and leave no pin. One that would have to wait is refused.
 */
public final class SnapshotReader {
    private static final int UNDER_WAY = 8_192;
    private static final int RECENT_VERSIONS = 8;
    private static final int ANSWER_BYTES = 2 << 20;
    /** A safe time that trails by more than this is held by an update that may not end soon. */
    private static final long HELD_NANOS = Duration.ofMillis(100).toNanos();

    private final Host host;
    private final Segments segments;
    private final Histories histories;
    private final Applier applier;
    private final Throttle throttle;
    private final ChangeReader changes;
    private int underWay;

    public SnapshotReader(Host host, Segments segments, Histories histories, Applier applier, Throttle throttle) {
        this.throttle = throttle;
        this.host = host;
        this.segments = segments;
        this.histories = histories;
        this.applier = applier;
        this.changes = new ChangeReader(host, histories, applier);
    }

    /** Call it once a delivery has been applied. */
    public void delivered(Delivery delivery) {
        changes.delivered(delivery);
    }

    /** The segments that deliveries cover may have changed. */
    public void reassigned() {
        changes.forget();
    }

    /** A store that may be on another history than the leader's is not trusted, and serves nothing. */
    public void serve(Peer asker, SnapshotRead read, boolean trusted) {
        underWay++;
        Consumer<SnapshotAnswer.Builder> answer = found -> {
            underWay -= found.getVerdict() == Verdict.VERDICT_WORKING ? 0 : 1;
            SnapshotAnswer built = found.setTag(read.getTag()).build();
            // Keys are counted as they are read.
            boolean busy = !read.hasKeys() && !throttle.admits(built.getSerializedSize());
            host.send(
                    asker,
                    Role.ROLE_GATEWAY,
                    Envelope.newBuilder()
                            .setSnapshotAnswer(
                                    busy
                                            ? found.clear()
                                                    .setTag(read.getTag())
                                                    .setVerdict(Verdict.VERDICT_BUSY)
                                                    .build()
                                            : built));
        };
        SpaceRecord space = segments.find(read.getSpace());
        if (space == null
                || !trusted
                || underWay > UNDER_WAY
                || (read.hasHistory() && read.getHistory().getLimit() < 1)
                || !read.getCluster().equals(segments.cluster())
                || !read.getSegmentsList().stream()
                        .allMatch(index -> segments.isWhole(new SegmentId(space.getId(), index)))) {
            answer.accept(SnapshotAnswer.newBuilder().setVerdict(Verdict.VERDICT_UNABLE));
        } else if (read.hasChanges()) {
            changes.serve(new Inquiry(read, space, segments, answer));
        } else {
            serve(new Inquiry(read, space, segments, answer));
        }
    }

    private void serve(Inquiry inquiry) {
        SnapshotRead read = inquiry.read;
        long safe = applier.safeTime(read.getSpace());
        long needed = read.getTime() != 0 ? read.getTime() : Math.max(1, Math.max(read.getLeast(), inquiry.horizon()));
        if (needed < inquiry.horizon()) {
            inquiry.tell(Verdict.VERDICT_GONE);
            return;
        }
        if (safe < needed) {
            boolean held = applier.heldBack(read.getSpace()) > HELD_NANOS && applier.stamp() >= read.getAcknowledged();
            inquiry.tell(held ? Verdict.VERDICT_HELD : Verdict.VERDICT_BEHIND);
            return;
        }
        long time = read.getTime() != 0 ? read.getTime() : safe;
        switch (read.getKindCase()) {
            case KEYS -> new KeysRead(inquiry, time).begin();
            case SCAN -> scan(inquiry, time);
            case HISTORY -> history(inquiry, time);
            case CHANGES, KIND_NOT_SET -> inquiry.tell(Verdict.VERDICT_UNABLE);
        }
    }

    private void scan(Inquiry inquiry, long time) {
        SnapshotRead read = inquiry.read;
        ReadSpan scan = read.getScan().toBuilder()
                .addAllSegments(read.getSegmentsList())
                .build();
        Consumer<SpanPage> reader = page -> {
            if (page.getGone()) {
                inquiry.tell(Verdict.VERDICT_GONE);
            } else {
                inquiry.serve(time, SnapshotAnswer.newBuilder().setPage(page));
            }
        };
        if (read.getDigest()) {
            histories.digest(read.getSpace(), scan, time, reader);
        } else {
            histories.scan(read.getSpace(), scan, time, reader);
        }
    }

    /** Sweeps that go by a later horizon are queued behind this. */
    private void history(Inquiry inquiry, long time) {
        ReadHistory asked = inquiry.read.getHistory();
        Key key = Key.of(asked.getKey());
        histories.history(
                SegmentId.of(inquiry.space, key),
                key,
                Math.min(time, asked.getBefore() - 1),
                inquiry.horizon(),
                asked.getLimit(),
                versions -> inquiry.serve(time, SnapshotAnswer.newBuilder().addVersions(versions)));
    }

    /** Reads keys one after another, so that an answer that is full stops it. */
    private final class KeysRead {
        private final Inquiry inquiry;
        private final ReadKeys asked;
        private final long time;
        private final SnapshotAnswer.Builder answer = SnapshotAnswer.newBuilder();
        private int bytes;

        KeysRead(Inquiry inquiry, long time) {
            this.inquiry = inquiry;
            this.asked = inquiry.read.getKeys();
            this.time = time;
        }

        void begin() {
            if (answer.getVersionsCount() == asked.getKeysCount() || bytes >= ANSWER_BYTES) {
                inquiry.serve(time, answer.setTime(time));
                return;
            }
            Key key = Key.of(asked.getKeys(answer.getVersionsCount()));
            SegmentId segment = SegmentId.of(inquiry.space, key);
            if (!segments.isWhole(segment)) {
                inquiry.tell(Verdict.VERDICT_UNABLE);
                return;
            }
            histories.at(segment, key, time, version -> {
                long floor = Math.max(inquiry.read.getLeast(), inquiry.horizon());
                if (version.gone()) {
                    inquiry.tell(Verdict.VERDICT_GONE);
                } else if (asked.getRecent() && version.point() > floor) {
                    histories.history(segment, key, time, floor, RECENT_VERSIONS, this::add);
                } else {
                    add(Versions.newBuilder().addVersions(version.listed()).build());
                }
            });
        }

        private void add(Versions versions) {
            if (!throttle.admits(versions.getSerializedSize())) {
                inquiry.tell(Verdict.VERDICT_BUSY);
                return;
            }
            answer.addVersions(versions);
            bytes += versions.getSerializedSize();
            begin();
        }
    }
}
