package dev.tactus.participant.replica;

import com.google.protobuf.ByteString;
import dev.tactus.clock.Loop;
import dev.tactus.format.SegmentId;
import dev.tactus.internal.v1.CopyPage;
import dev.tactus.internal.v1.CopyRequest;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.participant.store.Disk;
import dev.tactus.participant.store.Histories;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Copies partial segments from their other replicas, a page at a time, and serves such copies.
 *
 * <p>A copy needs no snapshot, and may change its source between pages. Deliveries go on during it and
 * bring every version after the position at which it began; a source that has passed that position has
 * every version before it; and a version that arrives both ways is the same row. A source may have
 * cleaned up below a horizon that has not been delivered here, so the copy is whole only once delivery
 * has caught up with its sources.
 */
public final class Copier {
    private static final long PAGE_TIMEOUT_NANOS = Duration.ofSeconds(2).toNanos();
    private static final long REFUSED_PAUSE_NANOS = Duration.ofMillis(50).toNanos();
    private static final int EXPORTS = 4;

    private static final class Copy {
        private final SegmentId segment;
        private final long position;
        private ByteString after = ByteString.EMPTY;
        private long sourcePosition;
        private boolean read;

        Copy(SegmentId segment, long position) {
            this.segment = segment;
            this.position = position;
        }
    }

    private record Choice(Copy copy, Peer source) {}

    private record Asking(long tag, Copy copy, Loop.Timer timeout) {}

    private final Host host;
    private final Segments segments;
    private final Histories histories;
    private final Disk disk;
    private final Runnable completed;
    private final Map<SegmentId, Copy> copies = new TreeMap<>();
    private @Nullable Asking asking;
    private boolean pausing;
    private long tags;
    private int failures;
    private int exports;

    /** @param completed hears that the participant has more whole, durable segments */
    public Copier(Host host, Segments segments, Histories histories, Disk disk, Runnable completed) {
        this.host = host;
        this.segments = segments;
        this.histories = histories;
        this.disk = disk;
        this.completed = completed;
    }

    /** Call it when the assignment or the applied position has changed. */
    public void proceed() {
        for (SegmentId segment : List.copyOf(segments.partial())) {
            Copy copy = copies.computeIfAbsent(segment, begun -> new Copy(segment, disk.applied()));
            if (copy.read && disk.applied() >= copy.sourcePosition) {
                copies.remove(segment);
                segments.complete(segment, completed);
            }
        }
        if (asking == null && !pausing && !copies.isEmpty()) {
            ask();
        }
    }

    /** Gives up all copies, whose rows are being dropped. */
    public void abandon() {
        copies.clear();
        stopAsking();
    }

    /** Gives up the copy of a segment that is no longer wanted here. */
    public void abandon(SegmentId segment) {
        copies.remove(segment);
        if (asking != null && asking.copy().segment.equals(segment)) {
            stopAsking();
        }
    }

    public void received(CopyPage page) {
        if (asking == null || !answers(page.getRequest(), asking)) {
            return;
        }
        Copy copy = asking.copy();
        stopAsking();
        pausing = true;
        if (page.getRefused()) {
            failures++;
            host.loop().schedule(REFUSED_PAUSE_NANOS, this::resume);
            return;
        }
        histories.adopt(page.getRowsList());
        copy.sourcePosition = Math.max(copy.sourcePosition, page.getPosition());
        copy.read = page.getLast();
        if (!copy.read) {
            copy.after = page.getRows(page.getRowsCount() - 1).getKey();
        }
        disk.afterWrites(this::resume);
    }

    public void serve(Peer asker, CopyRequest request) {
        SegmentId segment = SegmentId.of(request.getSegment());
        long position = disk.applied();
        if (!request.getCluster().equals(segments.cluster())
                || !segments.isWhole(segment)
                || position < request.getPosition()
                || exports == EXPORTS) {
            answer(asker, CopyPage.newBuilder().setRequest(request).setRefused(true));
            return;
        }
        exports++;
        histories.export(segment, request.getAfter(), page -> {
            exports--;
            answer(asker, page.setRequest(request).setPosition(position));
        });
    }

    /** Compares more than the tag, since a page may answer an earlier run of this process. */
    private static boolean answers(CopyRequest request, Asking asking) {
        Copy copy = asking.copy();
        return request.getTag() == asking.tag()
                && SegmentId.of(request.getSegment()).equals(copy.segment)
                && request.getPosition() == copy.position
                && request.getAfter().equals(copy.after);
    }

    private void answer(Peer asker, CopyPage.Builder page) {
        host.send(asker, Role.ROLE_PARTICIPANT, Envelope.newBuilder().setCopyPage(page));
    }

    private void resume() {
        pausing = false;
        proceed();
    }

    /** Each failure moves on to another source, and then to another segment, so none can block the rest. */
    private void ask() {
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
        asking = new Asking(tags, copy, host.loop().schedule(PAGE_TIMEOUT_NANOS, () -> {
            asking = null;
            failures++;
            proceed();
        }));
    }

    private void stopAsking() {
        if (asking != null) {
            asking.timeout().cancel();
            asking = null;
        }
    }
}
