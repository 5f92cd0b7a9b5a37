package dev.tactus.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;

import dev.tactus.localcluster.LocalClusterException;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Faults by {@link FileDamage}. A node may recover by itself, or stop and tell its {@link DamagedNodeRestarter} what to do. */
record DamageFaults(Injection injection, Testbed bed) {
    /** Several election timeouts. */
    private static final Duration ELECTIONS = Duration.ofMillis(2_500);

    /** Damages a node once, and returns whether that had an effect. */
    private interface Attempt {
        boolean takesEffect(LocalNode node) throws IOException;
    }

    /** The other two nodes carry on. */
    void damage(FileDamage damage) throws IOException {
        repeatUntilEffective(damage, node -> {
            injection.commitLatest();
            node.kill();
            List<String> changes = damage.apply(node.data(), bed.copies(node), bed.random);
            return recover(damage, changes, new DamagedNodeRestarter(node));
        });
    }

    /**
     * The damaged node is one of only two that hold the latest commits, and starts beside the node that lacks them. If
     * it votes as though its log were whole, those two make a majority that has lost the commits.
     */
    void damageWithStalePeer(FileDamage damage) throws IOException {
        repeatUntilEffective(damage, node -> {
            List<LocalNode> others = bed.others(node);
            int drawn = bed.random.nextInt(2);
            LocalNode stale = others.get(drawn);
            LocalNode intact = others.get(1 - drawn);
            stale.kill();
            injection.commitLatest();
            injection.killTogether(List.of(node, intact));
            List<String> changes = damage.apply(node.data(), bed.copies(node), bed.random);
            stale.start();
            DamagedNodeRestarter restarter = new DamagedNodeRestarter(node);
            allowElection(node, stale, restarter);
            intact.start();
            injection.outageEnds();
            return recover(damage, changes, restarter);
        });
    }

    /** Some damage is harmless by chance: a flipped bit in padding, or the loss of an entry that nobody had heard of. */
    private void repeatUntilEffective(FileDamage damage, Attempt attempt) throws IOException {
        for (int tried = 0; tried < Injection.TRIES; tried++) {
            LocalNode node = injection.victim(", " + damage.label());
            prepare(node, damage);
            if (attempt.takesEffect(node)) {
                return;
            }
        }
        throw new FaultRunFailure("no node reported " + damage.label() + " in " + Injection.TRIES + " tries");
    }

    /** Drives the node until it has the file to damage and, if one is needed, an older copy has been taken. */
    private void prepare(LocalNode node, FileDamage damage) throws IOException {
        bed.await(node.id() + " to have a file for " + damage.label(), () -> {
            bed.copies(node).take(node.data(), damage.file());
            if (!damage.candidates(node.data(), bed.copies(node)).isEmpty()) {
                return true;
            }
            switch (damage.file().rewrite) {
                case ELECTION -> {
                    ShellGuard paused = bed.pause(bed.cluster.leader());
                    injection.requireCommit();
                    paused.close();
                    bed.cluster.awaitReady();
                }
                case RESTART -> {
                    node.restart();
                    new RecoveryCheck(bed).require();
                }
                case WIPE -> {
                    node.wipe();
                    node.start();
                    new RecoveryCheck(bed).require();
                }
                case LOAD, NEVER -> sleepUninterruptibly(Duration.ofMillis(200));
            }
            return false;
        });
    }

    /** Gives the damaged and the stale node the chance to elect a leader and commit, which they must not take. */
    private void allowElection(LocalNode damaged, LocalNode stale, DamagedNodeRestarter restarter) throws IOException {
        long since = System.nanoTime();
        bed.await(damaged.id() + " and " + stale.id() + " to start", () -> {
            restarter.restartIfStopped();
            return stale.hasCrashed()
                    || (damaged.readiness().isPresent() && stale.readiness().isPresent());
        });
        Duration patience = restarter.damageReported() ? ELECTIONS : ELECTIONS.multipliedBy(3);
        Testbed.holdsWithin(patience, () -> {
            restarter.restartIfStopped();
            return bed.load.committedSince(since);
        });
    }

    private boolean recover(FileDamage damage, List<String> changes, DamagedNodeRestarter restarter)
            throws IOException {
        injection.announce(changes.isEmpty() ? "the file had just gone" : String.join("; ", changes));
        while (true) {
            try {
                new RecoveryCheck(bed).require();
                break;
            } catch (LocalClusterException perhapsStopped) {
                if (!restarter.restartIfStopped()) {
                    throw perhapsStopped;
                }
            }
        }
        injection.announce(restarter.outcome());
        return !changes.isEmpty()
                && (restarter.damageReported() || !damage.file().essential());
    }
}
