package dev.tactus.participant.snapshot;

import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotAnswer.Verdict;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.participant.replica.Segments;
import dev.tactus.v1.ClusterHistory;
import java.util.function.Consumer;

/** One gateway's read, from its arrival until it is answered. */
final class Inquiry {
    final SnapshotRead read;
    final SpaceRecord space;

    private final Segments segments;
    private final long drops;
    private final Consumer<SnapshotAnswer.Builder> answer;

    Inquiry(SnapshotRead read, SpaceRecord space, Segments segments, Consumer<SnapshotAnswer.Builder> answer) {
        this.read = read;
        this.space = space;
        this.segments = segments;
        this.drops = segments.drops();
        this.answer = answer;
    }

    ClusterHistory history() {
        return segments.history();
    }

    long horizon() {
        return segments.horizon(space.getId());
    }

    /** Answers, unless rows that were needed from this time on may have gone while they were being read. */
    void serve(long since, SnapshotAnswer.Builder found) {
        if (drops != segments.drops()) {
            tell(Verdict.VERDICT_UNABLE);
        } else if (since < horizon()) {
            tell(Verdict.VERDICT_GONE);
        } else {
            answer.accept(found.setVerdict(Verdict.VERDICT_SERVED).setHorizon(horizon()));
        }
    }

    void tell(Verdict verdict) {
        answer.accept(SnapshotAnswer.newBuilder().setVerdict(verdict).setHorizon(horizon()));
    }
}
