package dev.tactus.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SegmentRecord;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.participant.Participant;
import dev.tactus.participant.store.RowStore;
import dev.tactus.participant.store.StoreResources;
import dev.tactus.simulator.world.DiskThread;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.MemoryRows;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Space;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real feeds and participants on a log that the test writes, and can rewind as the simulated one never does. */
class StoreFeedTest {
    private static final SegmentId SEGMENT = new SegmentId(1, 0);
    private static final byte[] POSITION_ROW = {0, 'p'};

    private final World world = new World(1);
    private final Machine machine = new Machine(world, "machine");
    private final Log log = new Log();
    private final Map<String, Consumer<Envelope>> mailboxes = new HashMap<>();
    private final List<String> divergences = new ArrayList<>();
    private final MemoryRows rows = new MemoryRows();
    private final ClusterHistory.Builder history = ClusterHistory.newBuilder().setCluster("cluster");
    private UnaryOperator<Envelope> network = UnaryOperator.identity();
    private Duration copyPageDelay = Duration.ZERO;
    private SimulatedProcess process;
    private Participant participant;
    private Fanout fanout;
    private long stamp;

    @BeforeEach
    void feedTenBatches() {
        lead(1, "p");
        restartParticipant();
        commit(10);
        assertThat(serves("p")).isTrue();
        assertThat(participant.problem()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 3, 20})
    void aStoreThatHasBatchesWhichTheLogLostIsNeverFedHoweverFarTheLogHasGoneSince(int since) {
        process.kill();
        log.rewind(8);
        lead(2, "p");
        commit(since);

        assertRefusedAndKept(since < 2 ? "ahead of the leader's log" : "is not the one");
    }

    @Test
    void aStoreWhoseLastBatchHasGivenWayToAnElectionIsNotFed() {
        process.kill();
        log.rewind(9);
        log.position++;
        lead(2, "p");
        commit(5);

        assertRefusedAndKept("is not the one");
    }

    @Test
    void aStoreAtTheVeryPositionUpToWhichAnotherHistoryIsPurgedIsNotFed() {
        process.kill();
        log.rewind(5);
        lead(2, "p");
        commit(8);
        log.purged = 10;

        assertRefusedAndKept("is not the one");
    }

    @Test
    void aStoreOnAnotherHistoryIsKeptEvenIfThatOfTheLeaderIsPurgedPastIt() {
        process.kill();
        log.rewind(5);
        lead(2, "p");
        commit(15);
        log.purged = 15;
        lead(3, "p");

        assertRefusedAndKept("is not part of the leader's history");
    }

    @Test
    void aLeaderOnAnotherHistoryCannotHaveASegmentDropped() {
        process.kill();
        log.rewind(8);
        lead(2, "q");

        assertRefusedAndKept("ahead");
    }

    @Test
    void aStoreOfALaterTermIsDivergedOnlyIfTheEarlierLeaderGoesOnCommitting() {
        lead(5, "p");
        commit(1);
        lead(4, "p");
        commit(2);
        world.runFor(Duration.ofSeconds(30));
        assertThat(divergences).isEmpty();
        assertThat(participant.problem().orElseThrow()).contains("no leader");

        commit(10);

        assertThat(divergences).singleElement().asString().contains("has followed term 5");
    }

    @Test
    void aStoreThatKeepsNoStampIsFedUnlessItWasOnceFoundAhead() {
        forgetStamp();
        restartParticipant();
        commit(1);
        assertThat(serves("p")).isTrue();

        forgetStamp();
        log.rewind(8);
        lead(2, "p");
        restartParticipant();
        world.runFor(Duration.ofSeconds(1));
        commit(10);
        restartParticipant();
        commit(10);

        assertThat(divergences).hasSize(2);
        assertThat(serves("p")).isFalse();
    }

    @Test
    void aFeedWhoseCheckIsNeverAnsweredCountsForNoPurgeAndStartsAgain() {
        log.unanswered = 1;
        lead(2, "p");
        world.runFor(Duration.ofSeconds(10));
        assertThat(serves("p")).isFalse();
        assertThat(fanout.feed("p").hasFlushed(SEGMENT, 0)).isFalse();

        world.runFor(Duration.ofSeconds(10));

        assertThat(serves("p")).isTrue();
        assertThat(fanout.feed("p").hasFlushed(SEGMENT, 0)).isTrue();
    }

    @Test
    void aLinkThatCarriesOnlyHeartbeatsIsReopened() {
        ParticipantFeed stuck = fanout.feed("p");
        network = envelope -> envelope.getFrame().getLink() == 1
                ? envelope.toBuilder()
                        .setFrame(envelope.getFrame().toBuilder().clearMessages())
                        .build()
                : envelope;
        commit(1);
        assertThat(stuck.applied()).isEqualTo(10);

        world.runFor(Duration.ofSeconds(6));

        assertThat(fanout.feed("p").applied()).isEqualTo(11);
    }

    @Test
    void aCopyThatGetsNoPageSaysSoAndThenSucceedsOverAConnectionSlowerThanItsFirstTimeout() {
        Participant other = start("q", new MemoryRows(), new SimulatedProcess(machine));
        commit(10);
        copyPageDelay = Duration.ofHours(1);
        fanout.assign(assignment("p", "q"));
        commit(1);
        assertThat(other.problem().orElseThrow()).contains("being rebuilt");
        world.runFor(Duration.ofSeconds(11));
        assertThat(other.problem().orElseThrow()).contains("lacks segment 0 of space s", "from p");

        copyPageDelay = Duration.ofSeconds(3);
        world.runFor(Duration.ofSeconds(20));

        assertThat(serves("q")).isTrue();
        assertThat(other.problem()).isEmpty();
    }

    private void assertRefusedAndKept(String cause) {
        int size = rows.size();
        restartParticipant();
        world.runFor(Duration.ofSeconds(3));
        commit(20);

        assertThat(divergences).singleElement().asString().contains(cause);
        assertThat(participant.problem().orElseThrow()).contains("is damaged");
        assertThat(serves("p")).isFalse();
        assertThat(rows.size()).isEqualTo(size);
        assertThat(ByteBuffer.wrap(rows.get(POSITION_ROW)).getLong()).isEqualTo(10);
    }

    /** Leaves the row as a release that keeps no stamp writes it. */
    private void forgetStamp() {
        process.kill();
        rows.write(List.of(new RowStore.Change.Put(POSITION_ROW, Arrays.copyOf(rows.get(POSITION_ROW), Long.BYTES))));
    }

    private boolean serves(String node) {
        ParticipantFeed feed = fanout.feed(node);
        return feed != null && feed.serves(SEGMENT);
    }

    private void commit(int batches) {
        for (int i = 0; i < batches; i++) {
            Write write = Write.newBuilder()
                    .setKey(ByteString.copyFromUtf8("k" + ++stamp))
                    .setValue(Steps.number(stamp))
                    .build();
            Batch batch = Batch.newBuilder()
                    .setStamp(stamp)
                    .setSafeTime(log.entries.get(log.entries.size() - 1).batch().getStamp())
                    .addDecisions(Decision.newBuilder()
                            .setStamp(stamp)
                            .setCommit(Commit.newBuilder().setSpace(1).addWrites(write)))
                    .build();
            OrderedLog.Entry entry = new OrderedLog.Entry(++log.position, batch);
            log.entries.add(entry);
            fanout.deliver(entry);
            world.runFor(Duration.ofMillis(300));
        }
    }

    private void lead(long term, String replica) {
        if (fanout != null) {
            fanout.stop();
            world.runFor(Duration.ofSeconds(2));
        }
        history.addLeadershipsBuilder()
                .setId(term)
                .setPreviousTime(log.entries.get(log.entries.size() - 1).batch().getStamp());
        Fanout next = new Fanout(
                host("leader", Role.ROLE_COORDINATOR, new SimulatedProcess(machine)),
                log,
                term,
                log.entries.get(log.entries.size() - 1).position());
        fanout = next;
        mailboxes.put("leader", envelope -> next.receive(envelope.getFrom(), envelope.getFrame()));
        next.start(
                new Fanout.Listener() {
                    @Override
                    public void changed() {}

                    @Override
                    public void received(ParticipantFeed feed, LinkMessage message) {}

                    @Override
                    public void lost(ParticipantFeed feed) {}
                },
                assignment(replica));
    }

    private Assignment assignment(String... replicas) {
        Assignment.Builder assignment = Assignment.newBuilder()
                .setCluster("cluster")
                .setHistory(history)
                .addSpaces(SpaceRecord.newBuilder()
                        .setId(1)
                        .setCreatedPosition(1)
                        .setSettings(Space.newBuilder().setName("s"))
                        .addSegments(SegmentRecord.newBuilder().addAllReplicas(List.of(replicas))));
        for (String id : List.of("p", "q")) {
            assignment.addMembers(Member.newBuilder().setId(id).setAddress(id).setParticipant(true));
        }
        return assignment.build();
    }

    private void restartParticipant() {
        if (process != null) {
            process.kill();
        }
        process = new SimulatedProcess(machine);
        participant = start("p", rows, process);
    }

    private Participant start(String id, MemoryRows stored, SimulatedProcess on) {
        Participant started = new Participant(
                host(id, Role.ROLE_PARTICIPANT, on),
                new StoreResources(stored, new DiskThread(on), new DiskThread(on), new DiskThread(on), 0),
                new Participant.Listener() {
                    @Override
                    public void diverged(String cause) {
                        divergences.add(cause);
                    }
                });
        mailboxes.put(id, envelope -> on.execute(() -> started.receive(envelope)));
        started.start();
        return started;
    }

    private Host host(String id, Role role, SimulatedProcess on) {
        return new Host(
                new Peer(id, id),
                role,
                on,
                machine,
                (address, envelope) -> world.after(
                        envelope.hasCopyPage() ? copyPageDelay.toNanos() : 1_000_000,
                        () -> mailboxes.getOrDefault(address, lost -> {}).accept(network.apply(envelope))));
    }

    private final class Log implements OrderedLog {
        final List<Entry> entries = new ArrayList<>(List.of(new Entry(0, Batch.getDefaultInstance())));
        long position;
        long purged;
        int unanswered;

        void rewind(long to) {
            entries.removeIf(entry -> entry.position() > to);
            position = to;
        }

        @Override
        public void read(long after, int maxBytes, Consumer<Page> reader) {
            Page page = after < purged
                    ? new Page.Purged(purged)
                    : new Page.Entries(entries.stream()
                            .filter(entry -> entry.position() > after)
                            .limit(3)
                            .toList());
            if (unanswered-- <= 0) {
                world.after(1_000_000, () -> reader.accept(page));
            }
        }

        @Override
        public void start(Listener listener) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void append(Batch batch) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void compact(long upTo, Snapshot snapshot) {
            throw new UnsupportedOperationException();
        }
    }
}
