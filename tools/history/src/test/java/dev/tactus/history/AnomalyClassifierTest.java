package dev.tactus.history;

import static dev.tactus.history.HistoryScript.accepts;
import static dev.tactus.history.HistoryScript.rejects;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class AnomalyClassifierTest {
    private static final String SETUP = "s put x 0; s put y 0; s committed\n";

    @Test
    void dirtyWrite() {
        rejects("dirty write", """
                a put x 1; b put x 2; b put y 2; a put y 1; a committed; b committed
                r get x 2; r get y 1; r committed""");
    }

    @Test
    void abortedRead() {
        rejects("aborted read", "a put x 1; b get x 1; a aborted; b committed");
        rejects("aborted read", "a put x 1; b get x 1; b committed");
        rejects("aborted read", "a; a.c put x 1; a.c rolled-back; a get x 1; a committed");
        rejects("aborted read", "a; a.orphan put x 1; a committed; b get x 1; b committed");
    }

    @Test
    void intermediateRead() {
        rejects("intermediate read", "a put x 1; b get x 1; a put x 2; a committed; b committed");
    }

    @Test
    void circularFlow() {
        rejects("circular flow", "a put x 1; b put y 2; a get y 2; b get x 1; a committed; b committed");
    }

    @Test
    void lostUpdate() {
        rejects("lost update", SETUP + "a get x 0; b get x 0; a put x 1; b put x 2; a committed; b committed");
    }

    @Test
    void readSkew() {
        rejects("read skew", SETUP + "r get x 0; w put x 1; w put y 1; w committed; r get y 1; r committed");
    }

    @Test
    void writeSkewIsExplainedInWordsAndDrawn() {
        HistoryReport report =
                HistoryScript.check(SETUP + "a get x 0; b get y 0; a put y 1; b put x 2; a committed; b committed");

        assertThat(report.describe().lines())
                .containsExactlyInAnyOrder(
                        "incorrect: 6 operations in 3 roots (3 committed, 0 aborted, 0 unknown)",
                        "write skew: no serial order obeys all of these",
                        "  a before b: a read x = 0 (line 8), and so had not seen that b wrote x = 2 (line 12)",
                        "  b before a: b read y = 0 (line 10), and so had not seen that a wrote y = 1 (line 11)");
        assertThat(report.dot()).contains("label=\"write skew\"", "n0_0 -> n0_1", "n0_1 -> n0_0");
    }

    @Test
    void phantom() {
        rejects("phantom", "a scan k {}; b scan k {}; a put k1 1; b put k2 2; a committed; b committed");
        rejects("phantom", "a scan k {}; b put k1 1; b committed; a scan k {'k1':1}; a committed");
    }

    @Test
    void staleReadAfterAnAcknowledgedCommit() {
        rejects("stale read", SETUP + "w put x 1; w committed; r get x 0; r committed");
        rejects("stale read", SETUP + "w put x 1; w committed; r get x 0; r put x 2; r committed");
        rejects("stale read", "w put k1 1; w committed; r scan k {}; r committed");
        rejects("stale read", "w put k1 1; w committed; d delete k1; d committed; r scan k {'k1':1}; r committed");
    }

    @Test
    void nonSerializableSiblings() {
        rejects("non-serializable siblings", SETUP + """
                a; a.b; a.b.l get x 0; a.b.r get x 0; a.b.l put x 1; a.b.r put x 2
                a.b.l committed; a.b.r committed; a.b committed; a committed""");
    }

    @Test
    void anOrphansMixedView() {
        String transfer = "w get x 0; w get y 0; w put x 1; w put y -1; w committed; ";
        rejects("mixed view", SETUP + "a; a.o get x 0; a aborted; " + transfer + "a.o get y -1");
        rejects("mixed view", SETUP + "a get x 0; a.o; a committed; " + transfer + "a.o get y -1");
    }

    @Test
    void aMixedViewIsFoundThroughAChainOfReaders() {
        rejects("mixed view", SETUP + """
                a get x 0; w put x 1; w committed; v get x 1; v put y 2; v committed; a get y 2; a aborted""");
    }

    @Test
    void twoVersionsOfOneKeyAreAMixedViewInWhateverOrderTheyWereWritten() {
        String history = "r; v put x 1; w put x 2; v committed; w committed; r get x 1; r get x 2; r ";
        assertThat(HistoryScript.check(history + "aborted").correct()).isFalse();
        assertThat(HistoryScript.check(history + "committed").correct()).isFalse();
    }

    @Test
    void aRolledBackChildLeavesItsReadsWhileOneThatTheSystemAbortedDoesNot() {
        String history = SETUP + "a; a.c get x 0; a.c %s; b get y 0; a put y 1; b put x 2; a committed; b committed";
        rejects("write skew", history.formatted("rolled-back"));
        accepts(history.formatted("aborted"));
    }

    @Test
    void readsThatNoWriteExplains() {
        rejects("own write missed", SETUP + "a put x 1; a.c get x 0; a.c committed; a committed");
        rejects("unwritten value", "a get x 7; a aborted");
        rejects("future read", "a get x 1; a aborted; b put x 1; b committed");
        rejects("malformed scan", SETUP + "a scan x {'x':0,'y':0}; a committed");
    }

    @Test
    void anUnknownOutcomeMayGoEitherWayButOnlyOne() {
        String asked = SETUP + "a get x 0; a put x 1; a commit; ";
        accepts(asked + "r get x 0; r committed; q get x 1; q committed");
        rejects("stale read", asked + "r get x 1; r committed; q get x 0; q committed");
    }

    @Test
    void abortedTransactionsAreBoundNeitherByRealTimeNorByEachOther() {
        accepts(SETUP + """
                v put x 1; v committed; w put y 1; w committed
                a get x 0; a get y 1; a aborted; b get x 1; b get y 0; b aborted""");
    }

    @Test
    void aKeyThatWasThereBeforeHadOneValue() {
        accepts("used a get x 5; a put x 6; a committed; b get x 6; b put x 5; b committed; c get x 5; c committed");
        rejects("unwritten value", "used a get x 5; a committed; b get x 6; b committed");
    }

    @Test
    void whatCannotBeDecidedIsCounted() {
        HistoryReport report =
                HistoryScript.check("r; a put x 1; b put x 1; a committed; b committed; r get x 1; r committed");

        assertThat(report.correct()).isTrue();
        assertThat(report.describe()).contains("undecided: 1 reads", "undecided: 2 writes");
    }

    /**
     * Beeri et al., Figure 1, in the order of leaves that 7.3 gives: t2 writes a record, t1 reads and writes two
     * others, and t2 reads again. The three records share a page, which each step fetches and each write stores.
     */
    @Test
    void beerisTreeIsSerializableByItsRecordsThoughNotByItsPage() {
        accepts("""
                t1; t2; t2.w put z 2; t2.w committed; t1.r get x null; t1.r committed
                t1.w put y 1; t1.w committed; t1 committed; t2.r get y 1; t2.r committed; t2 committed""");
        HistoryReport flat = HistoryScript.check("""
                t1; t2 get page null; t2 put page 2; t1 get page 2; t1 get page 2; t1 put page 1
                t1 committed; t2 get page 1; t2 committed""");
        assertThat(flat.anomalies()).contains("own write missed");
    }

    @Test
    void addsCommuteButAReadOfTheCounterOrdersThem() {
        accepts("a add c 1; b add c 2; b add d 2; a add d 1; a committed; b committed; r get c 3; r committed");
        rejects("impossible count", "a add c 1; b add c 2; a committed; b committed; r get c 2; r committed");
        rejects("impossible count", "a add c 1; a aborted; r get c 1; r committed");
        rejects("read skew", "r get c null; a add c 1; a add d 1; a committed; r get d 1; r committed");
        rejects("mixed view", "r get c null; a add c 1; a add d 1; a committed; r get d 1; r aborted");
    }

    @Test
    void aBoundIsNeverCrossed() {
        String stock = "s put c 2; s committed; a add c -1 held; b add c -1 held; d add c -1 %s; a committed; "
                + "b committed; d committed";
        accepts(stock.formatted("failed"));
        rejects("bound crossed", stock.formatted("held"));
    }

    @Test
    void fallingBackForWantOfStockConflictsWithARestock() {
        rejects("phantom", """
                a; a.c add stock -1 failed; a.c rolled-back; b scan late {}
                a put late1 1; b add stock 5; a committed; b committed""");
    }

    @Test
    void aSemiQueueGivesAnyItemOnceAndIsEmptyOnlyWhenItIs() {
        String filled = "s enqueue 1; s enqueue 2; s committed; ";
        accepts(filled + "x dequeue 2; x aborted; a dequeue 2; b dequeue 1; a committed; b committed; "
                + "c dequeue null; c committed");
        rejects("item taken twice", filled + "a dequeue 1; b dequeue 1; a committed; b committed");
        rejects("stale read", filled + "a dequeue 1; a committed; b dequeue null; b committed");
        rejects("aborted read", "a enqueue 1; b dequeue 1; a aborted; b committed");
    }
}
