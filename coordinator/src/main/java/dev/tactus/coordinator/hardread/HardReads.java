package dev.tactus.coordinator.hardread;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.access.ReadSource;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.StoredAnswer;
import dev.tactus.internal.v1.StoredRead;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.SafeTimes;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.Task;
import dev.tactus.v1.Timing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Sends the reads of hard runs to replicas on the hard lane, and chooses the times at which they read soft spaces. */
public final class HardReads {
    private static final long FIRST_TIMEOUT_NANOS = Duration.ofMillis(10).toNanos();
    private static final int MAX_DOUBLINGS = 7;

    private record PendingRead(Consumer<OwnerReply> reader, Loop.Timer timeout) {}

    private final Host host;
    private final long term;
    private final long termStart;
    private final Catalog catalog;
    private final SegmentRouter router;
    private final Fanout fanout;
    private final RecentWrites recent;
    private final Map<Integer, Long> transferTimes = new HashMap<>();
    private final Map<Long, PendingRead> pending = new HashMap<>();
    private long tags;

    /** @param position that of the last batch of earlier terms */
    public HardReads(Host host, long term, long position, Catalog catalog, SegmentRouter router, Fanout fanout) {
        this.host = host.hard();
        this.term = term;
        this.termStart = position;
        this.catalog = catalog;
        this.router = router;
        this.fanout = fanout;
        this.recent = new RecentWrites(position);
    }

    /** Call it before any run hears of the batch. */
    public void delivered(OrderedLog.Entry entry) {
        for (Decision decision : entry.batch().getDecisionsList()) {
            Commit commit = decision.getCommit();
            if (decision.hasCommit()
                    && catalog.space(commit.getSpace()).getSettings().getTiming() == Timing.TIMING_HARD) {
                recent.add(entry.position(), commit);
            }
        }
        fanout.feeds().stream()
                .filter(ParticipantFeed::live)
                .mapToLong(ParticipantFeed::stored)
                .min()
                .ifPresent(recent::forgetDeletions);
    }

    /** Reads a run's own space. No other transaction writes the keys that the run may read. */
    public ReadSource own(SpaceRecord space, LongSupplier time) {
        return new HardSpaceReader(this, space, time, recent);
    }

    /** Reads a soft space, at one time: a transfer read. */
    public ReadSource transferred(SpaceRecord space) {
        return new TransferReader(this, space);
    }

    /**
     * The latest safe time of a space that some replica of each segment has stored, or zero while that is not
     * known. It never goes back, in this term or from an earlier one.
     */
    public long transferTime(SpaceRecord space) {
        long least = Long.MAX_VALUE;
        for (int index = 0; index < space.getSegmentsCount(); index++) {
            LongStream stored = replicas(space, index).stream().mapToLong(feed -> storedSafeTime(space, feed));
            least = Math.min(least, stored.max().orElse(0));
        }
        // Only a space that is newer than what replicas have reported has its horizon above that.
        return transferTimes.merge(space.getId(), least < space.getHorizon() ? 0 : least, Math::max);
    }

    /**
     * The time at which a soft root of a hard space reads a soft space. No later run may see less than that root does.
     * So this is the transfer time or, while that is not known, the latest safe time, which becomes the transfer time.
     */
    public long observerTime(SpaceRecord space, long latest) {
        long known = transferTime(space);
        return known != 0 ? known : transferTimes.merge(space.getId(), latest, Math::max);
    }

    /** Whether all the ready replicas of some segment that runs may read are overloaded. */
    public boolean replicasOverloaded() {
        return fanout.feeds().stream().anyMatch(ParticipantFeed::overloaded)
                && catalog.tasks().stream()
                        .map(Task::getSpace)
                        .distinct()
                        .map(this::space)
                        .flatMap(own -> Stream.concat(
                                Stream.of(own),
                                own.getSettings().getReadsList().stream().map(this::space)))
                        .anyMatch(this::overloaded);
    }

    public void receive(StoredAnswer answer) {
        PendingRead request =
                answer.getTerm() == term ? pending.remove(answer.getReply().getTag()) : null;
        if (request != null) {
            request.timeout().cancel();
            request.reader().accept(answer.getReply());
        }
    }

    long storedSafeTime(SpaceRecord space, ParticipantFeed feed) {
        return feed.storedHeader().getPosition() > termStart ? SafeTimes.of(space, feed.storedHeader()) : 0;
    }

    /** Those that are ready, this node's first. */
    List<ParticipantFeed> replicas(SpaceRecord space, int segment) {
        List<ParticipantFeed> ready = new ArrayList<>(router.readyReplicas(new SegmentId(space.getId(), segment)));
        ready.sort(Comparator.comparing(
                feed -> !feed.peer().id().equals(host.self().id())));
        return ready;
    }

    Loop loop() {
        return host.loop();
    }

    /** No answer counts as a refusal, after a timeout that doubles with each earlier failure. */
    void ask(ParticipantFeed replica, OwnerRequest.Builder request, int failures, Consumer<OwnerReply> reader) {
        long tag = ++tags;
        Loop.Timer timeout = host.loop().schedule(FIRST_TIMEOUT_NANOS << Math.min(failures, MAX_DOUBLINGS), () -> {
            pending.remove(tag);
            reader.accept(OwnerReply.getDefaultInstance());
        });
        pending.put(tag, new PendingRead(reader, timeout));
        StoredRead.Builder read = StoredRead.newBuilder()
                .setCluster(catalog.cluster())
                .setTerm(term)
                .setPosition(replica.stored())
                .setRequest(request.setTag(tag));
        host.send(replica.peer(), Role.ROLE_PARTICIPANT, Envelope.newBuilder().setStoredRead(read));
    }

    private SpaceRecord space(String name) {
        return Objects.requireNonNull(catalog.space(name));
    }

    private boolean overloaded(SpaceRecord space) {
        return IntStream.range(0, space.getSegmentsCount())
                .mapToObj(index -> replicas(space, index))
                .anyMatch(ready -> !ready.isEmpty() && ready.stream().allMatch(ParticipantFeed::overloaded));
    }
}
