package dev.tactus.compare.work;

/** Stored numbers, whose ids count from 0. */
public interface Counters {
    /** Reads them all, in the order of their ids. */
    long[] readAll() throws Exception;
}
