package dev.tactus.participant.snapshot;

import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotAnswer.Verdict;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.participant.replica.LocalSegments;
import java.util.function.Consumer;

/** One gateway's read, from its arrival until it is answered. */
final class PendingRead {
    final SnapshotRead read;
    final SpaceRecord space;

    final LocalSegments segments;
    private final long drops;
    private final Consumer<SnapshotAnswer.Builder> answer;

    PendingRead(SnapshotRead read, SpaceRecord space, LocalSegments segments, Consumer<SnapshotAnswer.Builder> answer) {
        this.read = read;
        this.space = space;
        this.segments = segments;
        this.drops = segments.dropCount();
        this.answer = answer;
    }

    long horizon() {
        return segments.horizon(space.getId());
    }

    /** Answers, unless rows that are needed from {@code since} onward may have been removed during the read. */
    void serve(long since, SnapshotAnswer.Builder found) {
        if (drops != segments.dropCount()) {
            reply(Verdict.VERDICT_UNABLE);
        } else if (since < horizon()) {
            reply(Verdict.VERDICT_GONE);
        } else {
            answer.accept(found.setVerdict(Verdict.VERDICT_SERVED).setHorizon(horizon()));
        }
    }

    void reply(Verdict verdict) {
        answer.accept(SnapshotAnswer.newBuilder().setVerdict(verdict).setHorizon(horizon()));
    }
}
