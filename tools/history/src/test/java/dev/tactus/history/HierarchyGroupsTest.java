package dev.tactus.history;

import static dev.tactus.history.HistoryScript.accepts;
import static dev.tactus.history.HistoryScript.rejects;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** Hsu's retail business: orders (o) read inventory (i) and sales (s), and inventory and audits (a) read sales. */
class HierarchyGroupsTest {
    private static final String RETAIL = "hierarchy i s; hierarchy o a; hierarchy a s; ";
    private static final String SALE = "s:1 put y 1; s:1 committed; ";
    private static final String COUNT = "i:2 get@s y 1; i:2 put n 1; i:2 committed; ";

    /** Figure 3. */
    @Test
    void anOrderThatMissedAnArrivalMustNotSeeItCounted() {
        String order = "o:3 get@s y null; " + SALE + COUNT + "o:3 get@i n %s; o:3 put r 1; o:3 %s";
        rejects("cycle across spaces", RETAIL + order.formatted("1", "committed"));
        rejects("mixed view", RETAIL + order.formatted("1", "aborted"));
        accepts(RETAIL + order.formatted("null", "committed"));
        accepts(order.formatted("1", "committed"));
    }

    /** Figure 4, where the arrival and the count have the earlier timestamps. */
    @Test
    void norWhenTheyBeganBeforeIt() {
        String order = "s:1; i:2; o:3 scan@s y {}; " + SALE + COUNT + "o:3 get@i n %s; o:3 put r 1; o:3 committed";
        rejects("cycle across spaces", RETAIL + order.formatted("1"));
        accepts(RETAIL + order.formatted("null"));
    }

    /** The design's trap 5: the count missed the sale, so whoever misses the count must too. */
    @Test
    void eachUpstreamSpaceAtItsOwnSafeTimeIsNoSerialOrder() {
        String order = RETAIL + "i:2 get@s y null; " + SALE
                + "o:3 get@i n null; o:3 get@s y %s; o:3 committed; i:2 put n 1; i:2 committed";
        rejects("cycle across spaces", order.formatted("1"));
        accepts(order.formatted("null"));
    }

    /** The design's trap 6: the sale began first, and yet the count comes before it. */
    @Test
    void oneTimeForAllSpacesIsNoWall() {
        String report = RETAIL + "s:1; i:2 get@s y null; i:2 put n 1; i:2 committed; " + SALE
                + "a:r~ get@s y %s; a:r~ get@i n %s; a:r~ committed";
        rejects("mixed snapshot", report.formatted("1", "null"));
        accepts(report.formatted("null", "1"));
        accepts(report.formatted("1", "1"));
        accepts(report.formatted("null", "null"));
    }

    @Test
    void realTimeBindsOnlyWithinASpace() {
        accepts(RETAIL + SALE + "i:2 get@s y null; i:2 put n 1; i:2 committed");
        accepts(RETAIL + SALE + "s:2 get y 1; s:2 delete y; s:2 committed; i:3 scan@s y {'y':1}; i:3 committed");
        accepts(RETAIL + "s:1 add c 1; s:1 committed; s:2 add c 2; s:2 committed; i:3 get@s c 1; i:3 committed");
        rejects("cycle across spaces", RETAIL + SALE + COUNT + "i:3 get@s y null; i:3 committed");
        rejects("stale read", RETAIL + SALE + COUNT + "i:3 get n null; i:3 committed");
        rejects("future read", RETAIL + COUNT + "s:1 put y 1; s:1 committed");
    }

    @Test
    void anOldUpstreamReadSaysNothingOfTheOrderOfBlindWrites() {
        accepts(
                RETAIL
                        + "s:1 put y 1; s:2 put y 2; s:1 committed; s:2 committed; i:3 get@s y 1; i:3 committed; s:4 get y 2; s:4 committed");
    }

    @Test
    void anUpstreamScanComesBeforeTheKeysThatAreInsertedAfterIt() {
        String order = RETAIL + "i:2 scan@s y {}; i:2 put n 1; i:2 committed; " + SALE
                + "o:3 get@s y 1; o:3 get@i n %s; o:3 committed";
        rejects("cycle across spaces", order.formatted("null"));
        accepts(order.formatted("1"));
    }

    @Test
    void spacesOutsideTheHierarchyAreStillReadByTransfer() {
        String crossed =
                "i:1 get@%1$s x null; %1$s:2 get@i n null; i:1 put n 1; %1$s:2 put x 1; i:1 committed; %1$s:2 committed";
        accepts(RETAIL + crossed.formatted("hard"));
        assertThat(HistoryScript.check(RETAIL + crossed.formatted("s")).describe())
                .contains("cycle across spaces", "found x absent in s");
    }
}
