package dev.tactus.compare.work;

/** What a transaction adds to one counter. */
public record Change(int id, long delta) {}
