package dev.tactus.history;

import static dev.tactus.history.HistoryScript.accepts;
import static dev.tactus.history.HistoryScript.rejects;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

/** Roots of the space h read the space s, and sometimes the other way round. */
class TransferReadHistoryTest {
    private static final String ONE = "s:1 put x 1; s:1 put y 1; s:1 committed; ";
    private static final String TWO = ONE + "s:2 get x 1; s:2 get y 1; s:2 put x 2; s:2 put y 2; s:2 committed; ";

    @Test
    void aSnapshotMayBeStaleThoughAReadOfTheOwnSpaceMayNot() {
        accepts(TWO + "h:a get@s x 1; h:a get@s y 1; h:a committed");
        accepts(TWO + "h:a get@s x null; h:a scan@s y {}; h:a committed");
        rejects("stale read", TWO + "s:a get@s x 1; s:a committed");
    }

    @Test
    void twoRootsMayEachMissWhatTheOtherWroteToItsOwnSpace() {
        accepts("h:a get@s x null; s:b get@h y null; h:a put y 1; s:b put x 1; h:a committed; s:b committed");
    }

    @Test
    void aRootNeedNotSeeWhatLedToAWriteThatItSees() {
        accepts("h:a put y 1; h:a committed; s:b get@h y 1; s:b put x 1; s:b committed; "
                + "h:c get y 1; h:c get@s x null; h:c committed");
    }

    @Test
    void theSameKeyInTwoSpacesIsTwoKeys() {
        accepts(ONE + "h:a put x 7; h:a get@s x 1; h:a get x 7; h:a committed");
        rejects("unwritten value", ONE + "h:a put x 7; h:a get@s x 7; h:a committed");
    }

    @Test
    void allReadsOfATreeAreOneSnapshotWhateverBecameOfThem() {
        rejects("mixed snapshot", TWO + "h:a get@s x 1; h:a get@s y 2; h:a committed");
        rejects("mixed snapshot", TWO + "h:a get@s x 1; h:a get@s x 2; h:a committed");
        rejects("mixed snapshot", TWO + "h:a get@s x 1; h:a get@s y 2; h:a aborted");
        rejects("mixed snapshot", TWO + "h:a; h:a.c get@s x 1; h:a.c rolled-back; h:a get@s y 2; h:a committed");
        rejects("mixed snapshot", TWO + "h:a; h:a.c get@s x 1; h:a.c aborted; h:a.d get@s y 2; h:a.d aborted");
        rejects("mixed snapshot", TWO + "h:a get@s x 1; h:a.orphan; h:a committed; h:a.orphan get@s y 2");
    }

    @Test
    void eachOtherSpaceHasASnapshotOfItsOwn() {
        accepts(ONE + "t:1 put x 1; t:1 committed; h:a get@t x 1; h:a get@s x null; h:a committed");
    }

    @Test
    void aScanIsPartOfTheSnapshot() {
        String inserts = "s:1 put k1 1; s:1 put k2 2; s:1 committed; ";
        accepts(inserts + "h:a scan@s k {'k1':1,'k2':2}; h:a committed");
        rejects("mixed snapshot", inserts + "h:a scan@s k {'k2':2}; h:a committed");
        rejects("mixed snapshot", inserts + "h:a scan@s k {}; h:a get@s k1 1; h:a committed");
    }

    @Test
    void soIsACounter() {
        String adds = "s:1 add c 1; s:1 put x 1; s:1 committed; s:2 add c 2; s:2 committed; ";
        accepts(adds + "h:a get@s c 1; h:a get@s x 1; h:a committed");
        rejects("mixed snapshot", adds + "h:a get@s c 3; h:a get@s x null; h:a committed");
        rejects("impossible count", adds + "h:a get@s c 4; h:a committed");
    }

    @Test
    void aSnapshotIsAPrefixOfAnOrderThatKeepsRealTimeAndEveryConflict() {
        String reads = "h:a get@s x null; h:a get@s y 1; h:a committed";
        accepts("s:1 put x 1; s:2 put y 1; s:1 committed; s:2 committed; " + reads);
        rejects("mixed snapshot", "s:1 put x 1; s:1 committed; s:2 put y 1; s:2 committed; " + reads);
        rejects("mixed snapshot", "s:1 get y null; s:1 put x 1; s:2 put y 1; s:2 committed; s:1 committed; " + reads);
    }

    @Test
    void allSnapshotsArePrefixesOfOneOrder() {
        rejects("mixed snapshot", """
                s:1 put x 1; s:2 put y 1; s:1 committed; s:2 committed
                h:a get@s x 1; h:a get@s y null; g:b get@s x null; g:b get@s y 1; h:a committed; g:b committed""");
    }

    @Test
    void aSnapshotHoldsOnlyCommittedWork() {
        rejects("aborted read", "s:1 put x 1; h:a get@s x 1; s:1 aborted; h:a aborted");
        rejects("intermediate read", "s:1 put x 1; h:a get@s x 1; s:1 put x 2; s:1 committed; h:a committed");
        String unknown = "s:1 put x 1; s:1 put y 1; s:1 commit; h:a get@s x 1; h:a aborted; ";
        accepts(unknown + "s:2 get y 1; s:2 committed");
        rejects("mixed snapshot", unknown + "h:a get@s y null");
    }

    @Test
    void aSnapshotHoldsNothingFromTheFuture() {
        rejects("future read", "h:a get@s x 1; h:a committed; " + ONE.replaceFirst("; $", ""));
        rejects("future read", """
                s:1; h:a get@s x 1; h:a committed
                s:2 put y 2; s:2 committed; s:1 get y 2; s:1 put x 1; s:1 committed""");
        accepts("h:a; h:a.orphan; h:a aborted; " + ONE + "h:a.orphan get@s x 1");
    }

    @Test
    void aLaterRootOfTheSameSpaceNeverSeesAnOlderSnapshot() {
        rejects("receding snapshot", TWO + "h:a get@s x 2; h:a committed; h:b get@s y 1; h:b committed");
        rejects("receding snapshot", TWO + "h:a get@s x 2; h:a aborted; h:b get@s y 1; h:b aborted");
        accepts(TWO + "h:a get@s x 2; h:a committed; h:b get@s y 2; h:b committed");
        accepts(TWO + "h:a get@s x 2; h:a committed; g:b get@s y 1; g:b committed");
        accepts(TWO + "h:a get@s x 2; h:a commit; h:b get@s y 1; h:b committed");
    }

    @Test
    void rootsThatOverlapMaySeeSnapshotsAgainstTheirSerialOrder() {
        accepts(TWO + "h:b get@s x 1; h:a get@s x 2; h:a put k 1; h:a committed; h:b get k 1; h:b committed");
    }

    @Test
    void aSnapshotMayBeOlderThanTheRecording() {
        accepts("used h:a get@s x 4; s:1 get x 5; s:1 committed; h:a committed");
        accepts("used s:1 get x 5; s:1 committed; h:a get@s x 4; h:a committed");
    }

    @Test
    void theReportNamesSnapshotsAndCountsOnlyRealRoots() {
        assertThat(HistoryScript.check(ONE + "h:a get@s x 1; h:a committed; h:b get@s y null; h:b committed")
                        .describe())
                .contains("4 operations in 3 roots (3 committed", "'s snapshot of s before ", " ended before ");
    }

    @Test
    void onlyReadsMayNameASpace() {
        assertThatThrownBy(() -> HistoryScript.check("h:a put@s x 1"))
                .isInstanceOf(DamagedHistoryException.class)
                .hasMessageContaining("space")
                .hasMessageContaining("does not belong");
    }
}
