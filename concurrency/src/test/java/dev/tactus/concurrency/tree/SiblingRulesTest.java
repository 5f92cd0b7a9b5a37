package dev.tactus.concurrency.tree;

import static dev.tactus.concurrency.TestOwner.key;
import static dev.tactus.v1.Algorithm.ALGORITHM_INTERVAL;
import static dev.tactus.v1.Algorithm.ALGORITHM_LOCKING;
import static dev.tactus.v1.Algorithm.ALGORITHM_OPTIMISTIC;
import static dev.tactus.v1.Algorithm.ALGORITHM_TIMESTAMP;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.clock.ClusterClock;
import dev.tactus.concurrency.ConcurrencyProtocol;
import dev.tactus.concurrency.ManualLoop;
import dev.tactus.concurrency.leader.OwnerRequestTable;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Space;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Two children of one root, under each algorithm's rule for siblings. {@code first} began before {@code second}. */
class SiblingRulesTest {
    private final ManualLoop loop = new ManualLoop();
    private final List<String> events = new ArrayList<>();
    private TransactionNode root;
    private TransactionNode first;
    private TransactionNode second;

    @ParameterizedTest
    @EnumSource(
            mode = EnumSource.Mode.EXCLUDE,
            names = {"ALGORITHM_UNSPECIFIED", "UNRECOGNIZED"})
    void childrenThatTouchDifferentKeysOrOnlyAddAllCommit(Algorithm algorithm) throws Refusal {
        begin(algorithm);

        assertThat(access(second, "read shared", "update b", "write b", "add n"))
                .isTrue();
        assertThat(access(first, "read shared", "update a", "write a", "add n")).isTrue();
        assertThat(second.commit()).isTrue();
        assertThat(first.commit()).isTrue();

        assertThat(root.writeSet().keys()).containsExactly(key("a"), key("b"), key("n"));
        assertThat(root.visibleWrite(key("n")).effect()).isEqualTo(WriteEffect.add(2));
        assertThat(root.readSet().keys()).containsExactlyInAnyOrder(key("shared"), key("a"), key("b"));
        assertThat(root.readSet().adds()).containsExactly(key("n"));
    }

    @Test
    void aRollbackLeavesItsReadsWithTheParentAndAnAbortLeavesNothing() throws Refusal {
        begin(ALGORITHM_OPTIMISTIC);
        access(first, "update a", "scan r", "write a");
        access(second, "read b", "write b");

        first.rollBack();
        second.abort(Failures.of(Reason.REASON_CONFLICT, "lost"));

        assertThat(root.writeSet().isEmpty()).isTrue();
        assertThat(root.tree().size().hasWrites()).isFalse();
        assertThat(root.readSet().keys()).containsExactly(key("a"));
        assertThat(root.readSet().hasRead(key("r/1"))).isTrue();
        assertThat(root.readSet().intends(SiblingAccess.of(SiblingAccess.Kind.READ, key("a"))))
                .isFalse();
        assertThat(root.openChildren()).isEmpty();
    }

    @Test
    void aParentThatCommitsMakesOrphansOfItsOpenDescendants() throws Refusal {
        begin(ALGORITHM_OPTIMISTIC);
        TransactionNode child = first.beginChild(Long.MAX_VALUE);
        TransactionNode grandchild = child.beginChild(Long.MAX_VALUE);
        grandchild.onAbort(() -> events.add("told"));

        assertThat(first.commit()).isTrue();
        loop.advanceMillis(0);

        assertThat(grandchild.failure().getReason()).isEqualTo(Reason.REASON_ORPHANED);
        assertThat(grandchild.failure().getDepth()).isEqualTo(2);
        assertThat(events).containsExactly("orphan", "orphan", "told");
        assertThat(root.tree().nodes()).containsExactly(root, second);
    }

    @Test
    void aChildThatIsPastItsDeadlineIsAbortedAloneEvenBeforeItsTimerRuns() throws Refusal {
        begin(ALGORITHM_OPTIMISTIC);
        long deadline = root.tree().deadlineIn(Times.duration(1_000_000));
        TransactionNode timed = root.beginChild(deadline);
        TransactionNode early = root.beginChild(deadline);
        TransactionNode inner = early.beginChild(Long.MAX_VALUE);
        loop.execute(() -> events.add("committed: " + inner.commit()));

        loop.advanceMillis(2);

        assertThat(events).contains("committed: false");
        assertThat(early.failure().getReason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        assertThat(timed.failure().getReason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        assertThat(root.openChildren()).containsExactly(first, second);
    }

    @ParameterizedTest
    @CsvSource({
        "read a, write a, false",
        "scan a, write a/1, false",
        "read a, add a, false",
        "add a, write a, false",
        "write a, write a, true"
    })
    void optimisticAbortsAChildIfASiblingHasChangedWhatItReliedOn(String own, String siblings, boolean commits)
            throws Refusal {
        begin(ALGORITHM_OPTIMISTIC);
        access(first, own, "write x");
        access(second, siblings, "write y");
        second.commit();
        assertThat(first.visibleWrite(key("y")).effect())
                .as("a write that committed after it began")
                .isNull();

        assertThat(first.commit()).isEqualTo(commits);
        assertThat(first.open()).isFalse();
    }

    @Test
    void intervalPlacesAChildBeforeTheSiblingThatOverwroteItsRead() throws Refusal {
        begin(ALGORITHM_INTERVAL);
        access(first, "read a", "write b");
        access(second, "write a");
        second.commit();

        assertThat(first.commit()).isTrue();
        assertThat(root.writeSet().lastPoint(key("b")))
                .isEqualTo(root.writeSet().lastPoint(key("a")) - 1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"read b", "scan b", "write b", "add b"})
    void intervalAbortsThatChildIfTheSiblingUsedWhatItWrites(String siblings) throws Refusal {
        begin(ALGORITHM_INTERVAL);
        access(first, "read a", "write b");
        access(second, siblings, "write a");
        second.commit();

        assertThat(first.commit()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void intervalPlacesNothingBelowTheReadOfALaterChildOrOfTheParent(boolean byParent) throws Refusal {
        begin(ALGORITHM_INTERVAL);
        access(first, "read a", "write b");
        access(second, "write a");
        second.commit();
        access(byParent ? root : root.beginChild(Long.MAX_VALUE), "read b");

        assertThat(first.commit()).isFalse();
    }

    @ParameterizedTest
    @CsvSource({
        "write a, read a",
        "write a/1, scan a",
        "update a, read a",
        "read a, write a",
        "scan a, update a/1",
        "add a, write a",
        "add a, read a",
        "read a, add a",
        "write a, add a"
    })
    void underLockingAJuniorWaitsForASeniorAndASeniorAbortsAJunior(String held, String wanted) throws Refusal {
        begin(ALGORITHM_LOCKING);
        TransactionNode third = root.beginChild(Long.MAX_VALUE);
        TransactionNode holder = second.beginChild(Long.MAX_VALUE);
        access(holder, held);

        assertThat(access(third, wanted)).isFalse();
        assertThat(holder.commit()).isTrue();
        assertThat(access(third, wanted))
                .as("the holder's parent has inherited the lock")
                .isFalse();
        assertThat(access(first, wanted)).isTrue();
        loop.advanceMillis(0);

        assertThat(second.failure().getReason()).isEqualTo(Reason.REASON_CONFLICT);
        assertThat(third.open()).isTrue();
        assertThat(events).contains("retry");
    }

    @Test
    void underLockingAParentWaitsForItsChildAndAChildSeesWhatHasCommittedSinceItBegan() throws Refusal {
        begin(ALGORITHM_LOCKING);
        access(second, "write a");
        assertThat(access(root, "read a")).isFalse();

        second.commit();

        assertThat(first.visibleWrite(key("a")).source()).isZero();
    }

    @ParameterizedTest
    @CsvSource({"read a, write a", "scan a, write a/1", "read a, add a", "add a, write a", "read a, update a"})
    void timestampAbortsTheOutermostAncestorThatWritesBelowALaterAccess(String later, String earlier) throws Refusal {
        begin(ALGORITHM_TIMESTAMP);
        TransactionNode writer = first.beginChild(Long.MAX_VALUE);
        access(second.beginChild(Long.MAX_VALUE), later);

        assertThat(access(writer, earlier)).isFalse();

        assertThat(first.failure().getReason()).isEqualTo(Reason.REASON_CONFLICT);
        assertThat(second.open()).isTrue();
    }

    @Test
    void underTimestampAReadWaitsOnlyForEarlierWritersAndTheLaterWriteWins() throws Refusal {
        begin(ALGORITHM_TIMESTAMP);
        access(first, "write a", "write both");
        assertThat(access(second, "write b", "write both", "read both")).isTrue();
        assertThat(access(first, "read b")).isTrue();
        assertThat(access(second, "read a")).isFalse();

        second.commit();
        first.commit();

        assertThat(root.writeSet().lastPoint(key("both"))).isEqualTo(second.beginOrder());
        assertThat(root.visibleWrite(key("both")).effect().value().getNumber()).isEqualTo(second.beginOrder());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aChildKeepsSeeingItsParentAsItWasWhenItBegan(boolean changedByParent) throws Refusal {
        begin(ALGORITHM_OPTIMISTIC);
        access(root, "write a", "add n", "add n");
        TransactionNode reader = root.beginChild(Long.MAX_VALUE);
        TransactionNode writer = changedByParent ? root : root.beginChild(Long.MAX_VALUE);
        access(writer, "add a", "add n", "add n", "add n", "write a/new");
        if (!changedByParent) {
            writer.commit();
        }
        NavigableMap<ByteKey, Value> scanned = new TreeMap<>();
        reader.overlay(KeyRange.prefix(key("a")), scanned);

        assertThat(scanned)
                .containsExactly(
                        Map.entry(key("a"), Value.newBuilder().setNumber(0).build()));
        assertThat(reader.visibleWrite(key("n")).effect()).isEqualTo(WriteEffect.add(2));
        assertThat(root.visibleWrite(key("n")).effect()).isEqualTo(WriteEffect.add(5));
        assertThat(root.tree().hidesKeysFrom(reader, KeyRange.prefix(key("a")))).isTrue();
        assertThat(root.tree().hidesKeysFrom(reader, KeyRange.prefix(key("n")))).isFalse();
    }

    @Test
    void intervalPinsTheReadsOfACommittedChildUpToItsPoint() throws Refusal {
        begin(ALGORITHM_INTERVAL);
        TransactionNode reader = root.beginChild(Long.MAX_VALUE);
        access(first, "read b", "write x");
        access(reader, "read a", "write b");
        access(second, "write a");
        second.commit();
        first.commit();

        assertThat(reader.commit())
                .as("its write would go below the point of the first child's read")
                .isFalse();
    }

    @Test
    void aChildThatEndsEndsItsChildrenAndItsWaitsAndPassesItsClaimsUpOnlyIfItCommits() throws Refusal {
        begin(ALGORITHM_LOCKING);
        TransactionNode orphan = first.beginChild(Long.MAX_VALUE);
        first.atEnd(() -> events.add("ended"));
        first.pendingRequests().parkAtMost(1, () -> events.add("resumed"));
        first.holds().claimed().add(key("dropped"));
        second.holds().claimed().add(key("kept"));

        first.rollBack();
        second.commit();
        first.atEnd(() -> events.add("ended already"));
        loop.advanceMillis(1);

        assertThat(orphan.open()).isFalse();
        assertThat(events).containsExactly("orphan", "ended", "ended already");
        assertThat(root.holds().claimed()).containsExactly(key("kept"));
    }

    @Test
    void whatAChildHeldCountsForItsParentOnceAndIsGivenBackIfItAborts() throws Refusal {
        begin(ALGORITHM_OPTIMISTIC);
        TransactionSize size = root.tree().size();
        access(first, "read aa", "read aa", "write bbb", "write bbb");
        access(second, "read c", "scan d", "write e");
        TransactionNode inner = second.beginChild(Long.MAX_VALUE);
        inner.commit();

        first.commit();
        second.abort(Failures.of(Reason.REASON_CONFLICT, "lost"));

        assertThat(List.of(size.reads, size.readBytes, size.writes, size.writeBytes))
                .containsExactly(
                        1L, (long) key("aa").size(), 1L, (long) key("bbb").size() + Long.BYTES);
        assertThat(size.children).isEqualTo(1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"read", "scan", "write"})
    void aTreeMayAccessUpToTheLimitOfKeys(String kind) throws Refusal {
        begin(ALGORITHM_OPTIMISTIC);
        for (int index = 0; index < Limits.TRANSACTION_KEYS; index++) {
            access(index % 2 == 0 ? first : second, (kind.equals("write") ? "write " : "read ") + index);
        }

        assertThatThrownBy(() -> access(first, kind + " more"))
                .isInstanceOf(Refusal.class)
                .hasMessageContaining("at most");
    }

    private void begin(Algorithm algorithm) throws Refusal {
        SiblingRule rule = ConcurrencyProtocol.of(
                        Space.newBuilder().setAlgorithm(algorithm).build())
                .siblingRule();
        TransactionTree.Services services = new TransactionTree.Services(
                loop,
                new ClusterClock(loop, 0, 0, 0),
                new OwnerRequestTable(loop, loop::monotonicNanos),
                () -> events.add("orphan"));
        root = new TransactionTree(1, rule, false, Long.MAX_VALUE, services).root();
        first = root.beginChild(Long.MAX_VALUE);
        second = root.beginChild(Long.MAX_VALUE);
    }

    /** Makes accesses such as "read a" until one is not allowed, and returns whether all were. */
    private boolean access(TransactionNode node, String... accesses) throws Refusal {
        Runnable retry = () -> events.add("retry");
        for (String access : accesses) {
            String kind = access.substring(0, access.indexOf(' '));
            ByteKey key = key(access.substring(kind.length() + 1));
            boolean allowed = switch (kind) {
                case "read", "update" ->
                    node.read(key, kind.equals("update"), node.visibleWrite(key).source(), retry);
                case "write" ->
                    node.write(
                            key,
                            WriteEffect.set(Value.newBuilder()
                                    .setNumber(node.beginOrder())
                                    .build()),
                            retry);
                case "add" -> node.write(key, WriteEffect.add(1), retry);
                default -> node.mayScan(KeyRange.prefix(key), retry);
            };
            if (!allowed) {
                return false;
            }
            if (kind.equals("scan")) {
                node.scanned(KeyRange.prefix(key), 0);
            }
        }
        return true;
    }
}
