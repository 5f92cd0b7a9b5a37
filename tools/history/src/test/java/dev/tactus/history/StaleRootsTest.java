package dev.tactus.history;

import static dev.tactus.history.HistoryScript.accepts;
import static dev.tactus.history.HistoryScript.rejects;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class StaleRootsTest {
    private static final String TWO =
            "1 put x 1; 1 put y 1; 1 committed; 2 get x 1; 2 get y 1; 2 put x 2; 2 put y 2; 2 committed; ";

    @Test
    void aStaleRootMayReadAnyPrefix() {
        accepts(TWO + "a~ get x 1; a~ get y 1; a~ committed");
        accepts(TWO + "a~ scan x {}; a~ get y null; a~ committed");
        accepts(TWO + "a~ get x 2; a~ committed; b~ get x 1; b~ committed");
        rejects("stale read", TWO + "a get x 1; a get y 1; a committed");
    }

    @Test
    void butNothingElse() {
        rejects("mixed snapshot", TWO + "a~ get x 1; a~ get y 2; a~ committed");
        rejects("mixed snapshot", TWO + "a~ scan x {}; a~ get y 1; a~ committed");
        rejects("mixed view", TWO + "a~ get x 1; a~ get y 2; a~ aborted");
        rejects(
                "mixed snapshot",
                "1 put x 1; 1 committed; 2 put y 2; 2 committed; a~ get x null; a~ get y 2; a~ committed");
        rejects("future read", "a~ get x 1; a~ committed; 1 put x 1; 1 committed");
    }

    @Test
    void whatItSawIsSeenByTheRootsThatBeginAfterIt() {
        rejects("future read", "1 put x 1; a~ get x 1; a~ committed; b get x null; b committed; 1 committed");
    }

    /** The design's trap 4: the first in serial order commits last. */
    @Test
    void aPrefixOfTheOrderOfCommitsIsNotOneOfTheSerialOrder() {
        String overtaken =
                "1 get y null; 2 put y 2; 2 committed; a~ get x null; a~ get y %s; a~ committed; 1 put x 1; 1 committed";
        rejects("mixed snapshot", overtaken.formatted("2"));
        accepts(overtaken.formatted("null"));
    }

    @Test
    void aStaleRootCannotWriteAndAChildCannotBeStale() {
        assertThatThrownBy(() -> HistoryScript.check("a~; a~.c put x 1"))
                .isInstanceOf(DamagedHistoryException.class)
                .hasMessageContaining("can only read");
        assertThatThrownBy(() -> HistoryScript.check("a; a.c~ get x null"))
                .isInstanceOf(DamagedHistoryException.class)
                .hasMessageContaining("does not belong");
    }
}
