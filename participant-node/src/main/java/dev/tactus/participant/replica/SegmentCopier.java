package dev.tactus.participant.replica;

import com.google.protobuf.ByteString;
import dev.tactus.clock.Beat;
import dev.tactus.clock.Loop;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.CopyPage;
import dev.tactus.internal.v1.CopyRequest;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.delivery.StallDetector;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.VersionStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies partial segments from their other replicas, a page at a time, and serves such copies.
 *
 * <p>A copy needs no snapshot, and may change its source between pages. Deliveries continue during it and bring every
 * version after the position at which it began. A source that has passed that position has every earlier version, and a
 * version that arrives both ways is the same row. A page is applied only once deliveries have caught up with its
 * source, which may have compacted or collected versions that have yet to be delivered here.
 *
 * <p>One case remains: a commit that is delivered after the copy began, with a point below older versions. If a put
 * lands under a deletion and the source collects both, writing the put here would bring the key back. So such writes
 * are also left to the source, unless the copy has already passed their rows.
 */
public final class SegmentCopier {
    private static final long PAGE_TIMEOUT_NANOS = Duration.ofSeconds(2).toNanos();
    private static final long REFUSED_PAUSE_NANOS = Duration.ofMillis(50).toNanos();
    private static final int MAX_EXPORTS = 4;

    /** The timeout doubles, or a connection too slow for it would never bring a page. */
    private static final int MAX_DOUBLINGS = 2;

    private static final int STALL_BEATS = 10 * Beat.PER_SECOND;
    private static final Logger LOG = LoggerFactory.getLogger(SegmentCopier.class);

    private static final class Copy {
        private final SegmentId segment;
        /** The position that a source must have applied. */
        private long position;

        /** The stamp of the first delivery since the copy began. Every commit with a later point is delivered here. */
        private long stamp = Long.MAX_VALUE;

        private ByteString after = ByteString.EMPTY;
        private boolean read;

        Copy(SegmentId segment, long position) {
            this.segment = segment;
            this.position = position;
        }
    }

    private record Choice(Copy copy, Peer source) {}

    private record PageRequest(CopyRequest request, Copy copy, Loop.Timer timeout) {}

    private record ReceivedPage(Copy copy, CopyPage page) {}

    private final Host host;
    private final LocalSegments segments;
    private final VersionStore versionStore;
    private final AsyncRowStore store;
    private final Runnable completed;
    private final Map<SegmentId, Copy> copies = new TreeMap<>();
    private final StallDetector stall = new StallDetector(STALL_BEATS);
    private @Nullable PageRequest requested;
    private @Nullable ReceivedPage received;
    private boolean pausing;
    private long tags;
    private long pages;
    private int failures;
    private int timeouts;
    private int exports;

    /** @param completed runs when a copied segment has become whole and durable */
    public SegmentCopier(
            Host host, LocalSegments segments, VersionStore versionStore, AsyncRowStore store, Runnable completed) {
        this.host = host;
        this.segments = segments;
        this.versionStore = versionStore;
        this.store = store;
        this.completed = completed;
    }

    /** Call it when the assignment or the applied position has changed. */
    public void proceed() {
        if (received != null && received.page().getPosition() <= store.applied()) {
            importPage(received.copy(), received.page());
        }
        for (SegmentId segment : List.copyOf(segments.partial())) {
            Copy copy = copies.computeIfAbsent(segment, begun -> new Copy(segment, store.applied()));
            if (copy.read && copy.stamp != Long.MAX_VALUE) {
                copies.remove(segment);
                segments.complete(segment, completed);
            }
        }
        if (requested == null && received == null && !pausing && !copies.isEmpty()) {
            requestPage();
        }
    }

    /** Call it at each beat. After a stall, a page that still waits for deliveries is requested from another source. */
    public void supervise() {
        if (stall.beat(!copies.isEmpty(), pages)) {
            LOG.warn("Copying stands still, and will be tried again: {}", stall().orElseThrow());
            if (received != null) {
                received = null;
                failures++;
                proceed();
            }
        }
    }

    /** Describes the missing segment, while copying has stalled. */
    public Optional<String> stall() {
        if (copies.isEmpty() || !stall.stalled()) {
            return Optional.empty();
        }
        SegmentId segment = copies.keySet().iterator().next();
        String sources = segments.otherReplicas(segment).stream().map(Peer::id).collect(Collectors.joining(" or "));
        return Optional.of("this node lacks " + segments.name(segment)
                + (sources.isEmpty() ? ", which has no other replica" : ", and gets none of it from " + sources));
    }

    /** Cancels all copies, since their rows are being dropped. */
    public void abandon() {
        copies.clear();
        received = null;
        cancelRequest();
    }

    /** Cancels the copy of a segment that is no longer assigned here. */
    public void abandon(SegmentId segment) {
        copies.remove(segment);
        if (received != null && received.copy().segment.equals(segment)) {
            received = null;
        }
        if (requested != null && requested.copy().segment.equals(segment)) {
            cancelRequest();
        }
    }

    public void received(CopyPage page) {
        // More than the tag is compared, since a page may answer an earlier run of this process.
        if (requested == null || !page.getRequest().equals(requested.request())) {
            return;
        }
        Copy copy = requested.copy();
        cancelRequest();
        if (page.getRefused()) {
            failures++;
            pausing = true;
            host.loop().schedule(REFUSED_PAUSE_NANOS, this::resume);
            return;
        }
        timeouts = 0;
        received = new ReceivedPage(copy, page);
        proceed();
    }

    /** Serves a page only if a leader is feeding this store, which shows that it agrees with the log. */
    public void serve(Peer asker, CopyRequest request, boolean fed) {
        SegmentId segment = SegmentId.of(request.getSegment());
        long position = store.applied();
        if (!fed
                || !request.getCluster().equals(segments.cluster())
                || !segments.isWhole(segment)
                || position < request.getPosition()
                || exports == MAX_EXPORTS) {
            answer(asker, CopyPage.newBuilder().setRequest(request).setRefused(true));
            return;
        }
        exports++;
        versionStore.exportRows(segment, request.getAfter(), page -> {
            exports--;
            answer(asker, page.setRequest(request).setPosition(position));
        });
    }

    /** Whether a write that is delivered to a partial segment is left for the copy to bring. */
    boolean willFetch(SegmentId segment, ByteKey key, long point, long position) {
        Copy copy = Objects.requireNonNull(copies.get(segment));
        boolean fetches = point <= copy.stamp && !copy.read && VersionStore.isAfterRow(copy.after, segment, key, point);
        copy.position = fetches ? position : copy.position;
        return fetches;
    }

    void delivered(long stamp) {
        copies.values().forEach(copy -> copy.stamp = Math.min(copy.stamp, stamp));
    }

    /** Discards the page, to be requested again, if it is older than a write that was left to the copy meanwhile. */
    private void importPage(Copy copy, CopyPage page) {
        received = null;
        if (page.getPosition() >= copy.position) {
            pages++;
            versionStore.importRows(page.getRowsList());
            copy.read = page.getLast();
            if (!copy.read) {
                copy.after = page.getRows(page.getRowsCount() - 1).getKey();
            }
            pausing = true;
            store.afterWrites(this::resume);
        }
    }

    private void answer(Peer asker, CopyPage.Builder page) {
        host.send(asker, Role.ROLE_PARTICIPANT, Envelope.newBuilder().setCopyPage(page));
    }

    private void resume() {
        pausing = false;
        proceed();
    }

    /** Each failure moves on to another source, and then to another segment, so none can block the rest. */
    private void requestPage() {
        List<Choice> choices = copies.values().stream()
                .filter(copy -> !copy.read)
                .flatMap(copy -> segments.otherReplicas(copy.segment).stream().map(peer -> new Choice(copy, peer)))
                .toList();
        if (choices.isEmpty()) {
            return;
        }
        Choice choice = choices.get(Math.floorMod(failures, choices.size()));
        Copy copy = choice.copy();
        CopyRequest.Builder request = CopyRequest.newBuilder()
                .setTag(++tags)
                .setCluster(segments.cluster())
                .setSegment(copy.segment.ref())
                .setPosition(copy.position)
                .setAfter(copy.after);
        host.send(choice.source(), Role.ROLE_PARTICIPANT, Envelope.newBuilder().setCopyRequest(request));
        requested = new PageRequest(request.build(), copy, host.loop().schedule(PAGE_TIMEOUT_NANOS << timeouts, () -> {
            requested = null;
            timeouts = Math.min(timeouts + 1, MAX_DOUBLINGS);
            failures++;
            proceed();
        }));
    }

    private void cancelRequest() {
        if (requested != null) {
            requested.timeout().cancel();
            requested = null;
        }
    }
}
