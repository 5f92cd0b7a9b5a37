package dev.tactus.compare.workload;

import dev.tactus.bench.ResultCheck;

/** A workload in one mode of one system, on data of its own. */
public interface ComparedLoad {
    /** Runs one transaction until it commits. Each client, numbered from 0, calls from a thread of its own. */
    void commitOne(int client) throws Exception;

    /** Compares what is stored with what has committed. No transaction may be under way. */
    ResultCheck check() throws Exception;
}
