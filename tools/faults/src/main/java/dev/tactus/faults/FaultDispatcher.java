package dev.tactus.faults;

import dev.tactus.faults.FaultSchedule.ScheduledFault;
import java.io.IOException;
import java.util.Objects;

/** Injects one fault, requires evidence that it took effect, heals it, and runs the {@link RecoveryCheck}. */
final class FaultDispatcher {
    private FaultDispatcher() {}

    static void inject(ScheduledFault step, Injection injection) throws IOException {
        Testbed bed = injection.bed();
        ProcessFaults processes = new ProcessFaults(injection, bed);
        PartitionFaults partitions = new PartitionFaults(injection, bed);
        ConnectionFaults connections = new ConnectionFaults(injection, bed);
        CorruptionFaults corruption = new CorruptionFaults(injection, bed);
        DamageFaults damage = new DamageFaults(injection, bed);
        DiskFaults disks = new DiskFaults(injection, bed);
        PowerCutFaults power = new PowerCutFaults(injection, bed);
        switch (step.fault()) {
            case KILL -> processes.kill();
            case KILL_ALL -> processes.killAll();
            case PAUSE -> processes.pause();
            case WIPE -> processes.wipe();
            case PARTITION -> partitions.partition();
            case ONE_WAY_PARTITION -> partitions.partitionOneWay();
            case RESET -> connections.reset();
            case LOST_REPLY -> connections.loseReplies();
            case ONE_WAY_DROP -> connections.dropOneWay();
            case BLACK_HOLE -> connections.blackHole();
            case BLACK_HOLE_NODE_DOWN -> connections.blackHoleWithNodeDown();
            case TORN_LOG -> corruption.tearLog();
            case CORRUPT_LOG -> corruption.harmLog(CorruptionFaults::corruptLog, "has a corrupt entry");
            case CORRUPT_SNAPSHOT -> corruption.harmLog(CorruptionFaults::corruptSnapshot, "fails its checksum");
            case CORRUPT_STORE -> corruption.corruptStore();
            case DAMAGE -> damage.damage(Objects.requireNonNull(step.damage()));
            case DAMAGE_WITH_STALE_PEER -> damage.damageWithStalePeer(Objects.requireNonNull(step.damage()));
            case FULL_DISK -> disks.fill();
            case NEARLY_FULL_DISKS -> disks.nearlyFill();
            case STALLED_DISK -> disks.stall();
            case POWER_CUT -> power.cutOne(false);
            case POWER_CUT_ALL -> power.cutAll(false);
            case UNWRITTEN_PAGE -> power.cutOne(true);
            case UNWRITTEN_PAGE_ALL -> power.cutAll(true);
        }
        // The faults that damage files have run the check already, restarting the node as needed.
        if (!step.fault().takesDamage()) {
            new RecoveryCheck(bed).require();
        }
        bed.relays.resetDropping();
        bed.deleteSetAside();
    }
}
