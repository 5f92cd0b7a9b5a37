package dev.tactus.faults;

import dev.tactus.faults.Corruption.Harm;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;

/** Faults by {@link Corruption}, which the node must name and recover from without losing its directory. */
record CorruptionFaults(Injection injection, Testbed bed) {
    /** What a coordinator logs once it has caught up. */
    static final String REJOINED = "votes again";

    /** What it logs when it cuts off an append that was under way. */
    static final String HALF_WRITTEN = "half-written entry";

    /** The node need not catch up before it votes, since it never acknowledged the entry. */
    void tearLog() throws IOException {
        bed.awaitWords(injection.harm(injection.victim(""), Corruption::tearLog), HALF_WRITTEN);
    }

    void harmLog(Harm harm, String diagnosis) throws IOException {
        NodeLog log = injection.harm(injection.victim(""), harm);
        bed.awaitWords(log, diagnosis);
        bed.awaitWords(log, REJOINED);
    }

    void corruptStore() throws IOException {
        boolean tables = bed.random.nextInt(3) > 0;
        LocalNode node = injection.victim(tables ? ", its tables" : ", its list of tables");
        NodeLog log = injection.harm(node, tables ? Corruption::corruptTables : Corruption::corruptTableList);
        bed.await(node.id() + " to meet the damage", () -> node.hasCrashed() || log.says("is damaged"));
        if (!log.says("Recovering from other replicas") && !log.says("Waiting for another replica")) {
            injection.requireDeath(log, "start the node again");
            node.restart();
        }
        bed.awaitWords(log, "Recovering from other replicas");
    }
}
