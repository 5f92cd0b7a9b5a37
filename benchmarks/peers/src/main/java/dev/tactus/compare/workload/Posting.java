package dev.tactus.compare.workload;

/** What a transaction adds to one counter. */
public record Posting(int id, long delta) {}
