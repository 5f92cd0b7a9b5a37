package dev.tactus.simulator.cluster;

import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.Coordinator;
import dev.tactus.gateway.Gateway;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.participant.Participant;
import dev.tactus.participant.store.StoreResources;
import dev.tactus.simulator.world.DiskThread;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.MemoryRows;
import dev.tactus.simulator.world.SimulatedProcess;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** A node of a simulated cluster, through all its crashes and restarts. */
public final class SimulatedNode {
    /** One run of the node. */
    record Running(
            SimulatedProcess process,
            Gateway gateway,
            ClockSync sync,
            Map<Role, Consumer<Envelope>> roles,
            List<Consumer<ObjLongConsumer<String>>> holders,
            boolean firstRelease) {}

    private final SimulatedCluster cluster;

    private final Machine machine;
    private Member member;
    private MemoryRows rows = new MemoryRows();
    private @Nullable Running running;

    SimulatedNode(SimulatedCluster cluster, Member member, Machine machine) {
        this.cluster = cluster;
        this.member = member;
        this.machine = machine;
    }

    public String id() {
        return member.getId();
    }

    public Member member() {
        return member;
    }

    public Machine machine() {
        return machine;
    }

    public MemoryRows rows() {
        return rows;
    }

    public boolean up() {
        return running != null;
    }

    /** Call it while the node is up. */
    public Gateway gateway() {
        return Objects.requireNonNull(running).gateway();
    }

    /** Whether it believes that it is the leader. */
    public boolean leads() {
        return running != null && running.gateway().leads();
    }

    /** Its estimate of cluster time, while it is up. */
    public Optional<ClockSync> sync() {
        return Optional.ofNullable(running).map(Running::sync);
    }

    /** Reports how much of each kind of thing its roles hold for calls and transactions. */
    public void countHeld(ObjLongConsumer<String> held) {
        if (running != null) {
            running.holders().forEach(holder -> holder.accept(held));
        }
    }

    /** Starts the node, unless it is up. */
    public void start() {
        if (running != null) {
            return;
        }
        SimulatedProcess process = new SimulatedProcess(machine);
        Map<Role, Consumer<Envelope>> roles = new EnumMap<>(Role.class);
        ClockSync sync = new ClockSync(machine);
        Gateway gateway = new Gateway(host(process, Role.ROLE_GATEWAY), member, cluster.coordinators, sync);
        roles.put(Role.ROLE_GATEWAY, gateway::receive);
        List<Consumer<ObjLongConsumer<String>>> holders = new ArrayList<>(List.of(gateway::countHeld));
        process.execute(gateway::start);
        if (member.getCoordinator()) {
            Coordinator coordinator = new Coordinator(
                    host(process, Role.ROLE_COORDINATOR),
                    cluster.log().open(process),
                    new Random(cluster.world().random().nextLong()),
                    sync,
                    new Coordinator.CoordinatorSettings(
                            cluster.coordinators, cluster.shape().checkpointBytes()));
            roles.put(Role.ROLE_COORDINATOR, coordinator::receive);
            holders.add(coordinator::countHeld);
            process.execute(coordinator::start);
        }
        if (member.getParticipant()) {
            Executor writer = new DiskThread(process).writing(rows);
            long cacheBytes = cluster.shape().cacheBytes();
            var store = new StoreResources(rows, writer, new DiskThread(process), new DiskThread(process), cacheBytes);
            Participant participant = new Participant(host(process, Role.ROLE_PARTICIPANT), store);
            roles.put(Role.ROLE_PARTICIPANT, participant::receive);
            holders.add(participant::countHeld);
            process.execute(participant::start);
        }
        running = new Running(process, gateway, sync, roles, holders, runsFirstRelease());
    }

    /** Like a loss of power: its store keeps only some of what was not flushed. */
    public void crash() {
        if (running != null) {
            running.process().kill();
            running = null;
            rows.crash(cluster.world().random());
        }
    }

    /** Crashes it and replaces its disk with an empty one. */
    public void wipe() {
        wipeStore();
        if (member.getCoordinator()) {
            cluster.log().wipe(machine);
        }
    }

    void wipeStore() {
        crash();
        rows = new MemoryRows();
    }

    /** Crashes it, and installs either this release or release 0.1.0, as {@link FirstRelease} imitates it. */
    public void install(boolean firstRelease) {
        crash();
        int level = firstRelease ? 0 : FeatureLevel.LATEST;
        member = member.toBuilder().setFeatureLevel(level).build();
    }

    public boolean runsFirstRelease() {
        return member.getFeatureLevel() == 0;
    }

    public void pause() {
        if (running != null) {
            running.process().pause();
        }
    }

    public void resume() {
        if (running != null) {
            running.process().resume();
        }
    }

    @Nullable
    Running running() {
        return running;
    }

    private Host host(SimulatedProcess process, Role role) {
        return new Host(Peer.of(member), role, process, machine, (address, envelope) -> cluster.send(this, envelope));
    }
}
