package dev.tactus.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;

import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;

/**
 * One fault under way, and the steps that faults have in common.
 *
 * @param maxGap the longest that commits may stop
 * @param output prints the fault's target, and then its progress
 */
record Injection(Testbed bed, Duration maxGap, Consumer<String> output) {
    /** How often a fault is tried before the run fails because it has no effect. */
    static final int TRIES = 6;

    private static final int LATEST_COMMITS = 20;

    void announce(String news) {
        output.accept(news);
    }

    /** Draws a victim, and announces it. */
    LocalNode victim(String detail) {
        LocalNode node = bed.victim();
        announce(bed.describe(node) + detail);
        return node;
    }

    /** Lets a fault last from a moment to well past every timeout. */
    void linger() {
        sleepUninterruptibly(Duration.ofMillis(bed.random.nextLong(200, 4_000)));
    }

    /** Requires that the cluster commits in spite of a fault, and lets the fault last. */
    void requireCommits() throws IOException {
        requireCommit();
        linger();
    }

    void requireCommit() throws IOException {
        long since = System.nanoTime();
        // The run checks the gap exactly. This only keeps it from waiting long for a cluster that has stalled.
        bed.await("a commit during the fault", maxGap.multipliedBy(2), () -> bed.load.committedSince(since));
    }

    /** Waits for some writes to be acknowledged, so that the next fault hits commits that have only just been made. */
    void commitLatest() throws IOException {
        int goal = bed.writes.count() + LATEST_COMMITS;
        bed.await("writes to be acknowledged", () -> {
            while (bed.writes.count() < goal) {
                if (!bed.writes.write(bed.writes.newKey())) {
                    return false;
                }
            }
            return true;
        });
    }

    /** Signals them together, so that none has time to notice the others' end. */
    void killTogether(List<LocalNode> nodes) {
        nodes.forEach(node -> node.process().ifPresent(Process::destroyForcibly));
        nodes.forEach(LocalNode::kill);
    }

    /** Marks the end of a time in which no commit could be expected. */
    void outageEnds() {
        bed.load.probeMeter().reset();
    }

    /** Requires that a node fails, and names a cause. */
    void requireDeath(NodeLog log, String cause) throws IOException {
        LocalNode node = log.node();
        bed.await(node.id() + " to stop", node::hasCrashed);
        if (node.process().orElseThrow().exitValue() == 0 || !log.says(cause)) {
            throw new FaultRunFailure(node.id() + " stopped without failing with \"" + cause + "\"");
        }
    }
}
