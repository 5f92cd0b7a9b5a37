package dev.tactus.examples.bank;

/** What a transaction adds to the account, or other counter, that has this id. */
public record Posting(int id, long delta) {}
