package dev.tactus.coordinator.placement;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the segments that no replica can serve, so that a transaction is told why rather than left to time out. */
public final class SegmentAvailability {
    private static final Logger LOG = LoggerFactory.getLogger(SegmentAvailability.class);

    /** Five seconds, which outlasts a failover and most restarts. */
    private static final int UNREADY_BEATS = 20;

    /** Two seconds, since a live replica's report of what it holds may be on its way. */
    private static final int LOST_BEATS = 8;

    /** Counts of beats: since a replica was last ready, and of those, the latest with every replica connected. */
    private record Outage(int unready, int lost) {
        static final Outage NONE = new Outage(0, 0);

        Outage next(boolean allLive) {
            return new Outage(Math.min(unready + 1, UNREADY_BEATS), allLive ? Math.min(lost + 1, LOST_BEATS) : 0);
        }

        Optional<Reason> reason() {
            if (lost == LOST_BEATS) {
                return Optional.of(Reason.REASON_SEGMENT_LOST);
            }
            return unready == UNREADY_BEATS ? Optional.of(Reason.REASON_NO_REPLICA) : Optional.empty();
        }
    }

    private final Host host;
    private final Catalog catalog;
    private final Fanout fanout;
    private final Sequencer sequencer;
    private final Runnable worsened;
    private Map<SegmentId, Outage> outages = Map.of();
    private boolean reviewDue;

    /** Runs {@code worsened} whenever a segment has newly got a {@link #failure}. */
    public SegmentAvailability(Host host, Catalog catalog, Fanout fanout, Sequencer sequencer, Runnable worsened) {
        this.host = host;
        this.catalog = catalog;
        this.fanout = fanout;
        this.sequencer = sequencer;
        this.worsened = worsened;
    }

    /** Call it when a feed, or the placement of a segment, has changed. */
    public void changed() {
        if (!reviewDue) {
            reviewDue = true;
            host.atBeat(() -> sequencer.whenLeaderConfirmed(this::review));
        }
    }

    /** Why a segment cannot be served. Empty if it can be, or if its outage is still short. */
    public Optional<Failure> failure(SegmentId segment) {
        return outages.getOrDefault(segment, Outage.NONE)
                .reason()
                .filter(any -> count(segment, feed -> feed.serves(segment)) == 0)
                .map(reason -> Failures.of(reason, describe(segment, reason)));
    }

    private void review() {
        reviewDue = false;
        Map<SegmentId, Outage> before = outages;
        outages = new TreeMap<>();
        List<Failure> news = new ArrayList<>();
        for (SegmentId segment : catalog.segments().toList()) {
            if (count(segment, feed -> feed.serves(segment)) == 0) {
                Outage previous = before.getOrDefault(segment, Outage.NONE);
                Outage now = previous.next(count(segment, ParticipantFeed::live)
                        == replicas(segment).size());
                outages.put(segment, now);
                if (!now.reason().equals(previous.reason())) {
                    failure(segment).ifPresent(news::add);
                }
            }
        }
        if (!news.isEmpty()) {
            String first = news.get(0).getMessage();
            LOG.warn("{} of the segments cannot be served. For one, {}", news.size(), first);
            worsened.run();
        }
        if (!outages.isEmpty()) {
            changed();
        }
    }

    private int count(SegmentId segment, Predicate<ParticipantFeed> test) {
        int count = 0;
        for (String node : replicas(segment)) {
            ParticipantFeed feed = fanout.feed(node);
            count += feed != null && test.test(feed) ? 1 : 0;
        }
        return count;
    }

    private List<String> replicas(SegmentId segment) {
        return catalog.segment(segment).getReplicasList();
    }

    private String describe(SegmentId segment, Reason reason) {
        String name = "segment " + segment.index() + " of space "
                + Failures.quote(catalog.space(segment.space()).getSettings().getName());
        String nodes = String.join(", ", replicas(segment));
        return reason == Reason.REASON_SEGMENT_LOST
                ? name + " is lost: its replicas (" + nodes + ") are running, but none holds it and the log is purged;"
                        + " put back the store of one, or restore a backup into a new cluster"
                : "no replica of " + name + " is ready; start its nodes (" + nodes + "), or see their logs";
    }
}
