package dev.tactus.server.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;

import dev.tactus.server.cluster.ClusterException;
import dev.tactus.server.cluster.LocalNode;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Faults by {@link Damage}. A node may recover by itself, or stop and tell its {@link Operator} what to do. */
record DamageFaults(Injection injection, Testbed bed) {
    /** Several election timeouts. */
    private static final Duration ELECTIONS = Duration.ofMillis(2_500);

    /** Damages a node once, and returns whether that has bitten. */
    private interface Attempt {
        boolean bites(LocalNode node) throws IOException;
    }

    /** The other two nodes carry on. */
    void damage(Damage damage) throws IOException {
        repeatUntilBitten(damage, node -> {
            injection.commitLatest();
            node.kill();
            List<String> changes = damage.apply(node.data(), bed.copies(node), bed.random);
            return recover(damage, changes, new Operator(node));
        });
    }

    /**
     * The damaged node is one of only two that hold the latest commits, and starts beside the node that lacks them. If
     * it votes as though its log were whole, those two make a majority that has lost the commits.
     */
    void damageWithStalePeer(Damage damage) throws IOException {
        repeatUntilBitten(damage, node -> {
            List<LocalNode> others = bed.others(node);
            int drawn = bed.random.nextInt(2);
            LocalNode stale = others.get(drawn);
            LocalNode intact = others.get(1 - drawn);
            stale.kill();
            injection.commitLatest();
            injection.killTogether(List.of(node, intact));
            List<String> changes = damage.apply(node.data(), bed.copies(node), bed.random);
            stale.start();
            Operator operator = new Operator(node);
            allowElection(node, stale, operator);
            intact.start();
            injection.outageEnds();
            return recover(damage, changes, operator);
        });
    }

    /** Some damage is harmless by chance: a flipped bit in padding, or the loss of an entry that nobody had heard of. */
    private void repeatUntilBitten(Damage damage, Attempt attempt) throws IOException {
        for (int tried = 0; tried < Injection.TRIES; tried++) {
            LocalNode node = injection.victim(", " + damage.label());
            prepare(node, damage);
            if (attempt.bites(node)) {
                return;
            }
        }
        throw new Problem("no node reported " + damage.label() + " in " + Injection.TRIES + " tries");
    }

    /** Makes the node write the file until it has one, and the run has an older copy if it needs one. */
    private void prepare(LocalNode node, Damage damage) throws IOException {
        bed.await(node.id() + " to have a file for " + damage.label(), () -> {
            bed.copies(node).take(node.data(), damage.file());
            if (damage.possible(node.data(), bed.copies(node))) {
                return true;
            }
            switch (damage.file().rewrite()) {
                case ELECTION -> {
                    Hold paused = bed.pause(bed.cluster.leader());
                    injection.requireCommit();
                    paused.close();
                    bed.cluster.awaitReady();
                }
                case RESTART -> {
                    node.restart();
                    new Recovery(bed).require();
                }
                case WIPE -> {
                    node.wipe();
                    node.start();
                    new Recovery(bed).require();
                }
                case LOAD, NEVER -> sleepUninterruptibly(Duration.ofMillis(200));
            }
            return false;
        });
    }

    /** Waits until the two nodes have committed, or have had time to while the damaged one knows of its damage. */
    private void allowElection(LocalNode damaged, LocalNode stale, Operator operator) throws IOException {
        long since = System.nanoTime();
        bed.await(damaged.id() + " and " + stale.id() + " to start", () -> {
            operator.attend();
            return stale.hasDied()
                    || (damaged.readiness().isPresent() && stale.readiness().isPresent());
        });
        Duration patience = operator.damageReported() ? ELECTIONS : ELECTIONS.multipliedBy(3);
        Testbed.holdsWithin(patience, () -> {
            operator.attend();
            return bed.load.committedSince(since);
        });
    }

    private boolean recover(Damage damage, List<String> changes, Operator operator) throws IOException {
        injection.announce().accept(changes.isEmpty() ? "the file had just gone" : String.join("; ", changes));
        while (true) {
            try {
                new Recovery(bed).require();
                break;
            } catch (ClusterException perhapsStopped) {
                if (!operator.attend()) {
                    throw perhapsStopped;
                }
            }
        }
        injection.announce().accept(operator.outcome());
        return !changes.isEmpty()
                && (operator.damageReported() || !damage.file().essential());
    }
}
