package dev.tactus.participant.store;

import java.util.concurrent.Executor;

/**
 * The store, threads and memory that a participant is given for its data.
 *
 * @param worker runs reads and writes one at a time, in order
 * @param reader runs the reads of hard runs, beside the worker
 * @param flusher runs flushes, which would hold up the worker for too long
 * @param cacheBytes the heap to spend on the latest versions of keys that were read
 */
public record StoreResources(RowStore rows, Executor worker, Executor reader, Executor flusher, long cacheBytes) {}
