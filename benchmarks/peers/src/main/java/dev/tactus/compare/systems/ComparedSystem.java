package dev.tactus.compare.systems;

import dev.tactus.compare.workload.ComparedWorkload;
import java.io.IOException;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Collectors;

/** The systems that can be measured. */
public enum ComparedSystem {
    TACTUS,
    POSTGRESQL,
    ETCD,
    IGNITE,
    /** Not a default, since it leaves serializability to the care of each transaction's author. */
    POSTGRESQL_READ_COMMITTED;

    public static ComparedSystem named(String name) {
        return Arrays.stream(values())
                .filter(contender -> contender.toString().equals(name))
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException("there is no system '" + name + "'; choose from "
                        + Arrays.stream(values()).map(Object::toString).collect(Collectors.joining(", "))));
    }

    public boolean runs(ComparedWorkload workload) {
        return switch (this) {
            case TACTUS -> true;
            case POSTGRESQL, POSTGRESQL_READ_COMMITTED -> !workload.scales();
            case ETCD, IGNITE -> workload.kind() == ComparedWorkload.Kind.TRANSFER;
        };
    }

    /** Whether its servers compile their code as they run. */
    public boolean isJvm() {
        return this == TACTUS || this == IGNITE;
    }

    /** Installs its programs if they are missing. */
    public void install() throws IOException, InterruptedException {
        switch (this) {
            case POSTGRESQL, POSTGRESQL_READ_COMMITTED -> DebianPrograms.POSTGRESQL.install();
            case ETCD -> DebianPrograms.ETCD.install();
            case TACTUS, IGNITE -> {}
        }
    }

    public RunningSystem start() throws Exception {
        return switch (this) {
            case TACTUS -> new TactusCluster();
            // Killed outright, PostgreSQL would leave a segment of shared memory behind.
            case POSTGRESQL, POSTGRESQL_READ_COMMITTED ->
                Sandbox.start("QUIT", sandbox -> new PostgresCluster(sandbox, this == POSTGRESQL));
            case ETCD -> Sandbox.start("KILL", EtcdCluster::new);
            case IGNITE -> Sandbox.start("KILL", IgniteCluster::new);
        };
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
