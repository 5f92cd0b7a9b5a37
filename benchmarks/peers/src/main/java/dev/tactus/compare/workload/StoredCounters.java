package dev.tactus.compare.workload;

/** Stored numbers, whose ids count from 0. */
public interface StoredCounters {
    /** Reads them all, in the order of their ids. */
    long[] readAll() throws Exception;
}
