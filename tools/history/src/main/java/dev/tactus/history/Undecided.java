package dev.tactus.history;

/** What the checker can leave undecided. */
enum Undecided {
    READS("reads with more than one possible source"),
    WRITES("writes whose place among overlapping ones is unknown"),
    COUNTERS("counter reads and bounds that were not traced to particular adds"),
    QUEUES("operations on queue values that may be repeated"),
    VIEWS("views of aborted transactions too large to search");

    final String meaning;

    Undecided(String meaning) {
        this.meaning = meaning;
    }
}
