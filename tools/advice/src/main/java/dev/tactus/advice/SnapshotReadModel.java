package dev.tactus.advice;

/**
 * The paper's RO-Read: each key's newest version that had committed when the reader started. That commit lies evenly
 * within the last interval, and nothing waits, so the keys succeed or fail independently.
 */
final class SnapshotReadModel {
    private SnapshotReadModel() {}

    /** A version is dropped {@code lifeNanos} after its write began. */
    static AbortRates aborts(ReaderWorkload workload, long lifeNanos) {
        long readNanos = workload.readTime().toNanos();
        long committedLifeNanos = lifeNanos - workload.commitTime().toNanos();
        long readsInTime = Math.min(workload.keys(), workload.deadline().toNanos() / readNanos);
        double allFound = 1;
        for (long read = 1; read <= readsInTime; read++) {
            allFound *= workload.shareOfInterval((double) (committedLifeNanos - read * readNanos));
        }
        return new AbortRates(workload.feasible() ? 0 : allFound, 1 - allFound);
    }
}
