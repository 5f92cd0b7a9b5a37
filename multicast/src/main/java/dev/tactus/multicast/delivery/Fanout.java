package dev.tactus.multicast.delivery;

import dev.tactus.clock.Beat;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Frame;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Member;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.Peer;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a feed open to every participant for one term, and hands each delivered batch to them. */
public final class Fanout {
    private static final long REOPEN_NANOS = Duration.ofMillis(100).toNanos();
    private static final int SILENT_BEATS = 5 * Beat.PER_SECOND;
    private static final Logger LOG = LoggerFactory.getLogger(Fanout.class);

    public interface Listener {
        /** A feed has become live, or the segments that it holds have changed. */
        void changed();

        /** A participant sent something other than a report of its progress. */
        void received(ParticipantFeed feed, LinkMessage message);

        /** The feed has closed, and its participant has forgotten everything that it held for transactions. */
        void lost(ParticipantFeed feed);
    }

    final Host host;
    final OrderedLog log;
    final RecentBatches recent;
    private final long term;
    private final Map<String, ParticipantFeed> feeds = new TreeMap<>();

    /** For each participant that is not answering, the number of beats since it last did. */
    private final Map<String, Integer> silentBeats = new HashMap<>();

    /** The position of each store that was ahead of the log. One with no stamp stays refused as the log grows. */
    private final Map<String, Long> foundAhead = new HashMap<>();

    /** The last cause that was logged for each refused store. */
    private final Map<String, String> refusals = new HashMap<>();

    private Assignment assignment = Assignment.getDefaultInstance();
    private @Nullable Listener listener;
    private long links;

    /** @param position that of the last batch of earlier terms */
    public Fanout(Host host, OrderedLog log, long term, long position) {
        this.host = host;
        this.log = log;
        this.term = term;
        this.recent = new RecentBatches(position);
    }

    public void start(Listener listener, Assignment assignment) {
        this.listener = listener;
        assign(assignment);
        host.atBeat(this::supervise);
    }

    /** Call it before delivering the batch that changed the assignment. */
    public void assign(Assignment assignment) {
        this.assignment = assignment;
        feeds().forEach(feed -> feed.assign(assignment));
        openMissing();
    }

    public void deliver(OrderedLog.Entry entry) {
        recent.add(entry);
        feeds().forEach(feed -> feed.deliver(entry));
    }

    public void receive(String from, Frame frame) {
        ParticipantFeed feed = feeds.get(from);
        if (feed != null) {
            feed.link.receive(frame);
        }
    }

    public @Nullable ParticipantFeed feed(String node) {
        return feeds.get(node);
    }

    public List<ParticipantFeed> feeds() {
        return List.copyOf(feeds.values());
    }

    /** Closes every feed without telling the listener. */
    public void stop() {
        listener = null;
        feeds().forEach(feed -> feed.link.close());
    }

    Listener listener() {
        if (listener == null) {
            throw new IllegalStateException("a feed is open outside its term");
        }
        return listener;
    }

    Assignment assignment() {
        return assignment;
    }

    void heard(String node) {
        Integer beats = silentBeats.remove(node);
        if (beats != null && beats >= SILENT_BEATS) {
            LOG.info("Participant {} answers again", node);
        }
    }

    /** Whether a store at this position is ahead of the log, or was earlier in this term. */
    boolean isAhead(String node, long position) {
        if (position > recent.last()) {
            foundAhead.put(node, position);
        } else if (position != foundAhead.getOrDefault(node, -1L)) {
            foundAhead.remove(node);
        }
        return foundAhead.containsKey(node);
    }

    void refused(String node, String cause) {
        if (!cause.equals(refusals.put(node, cause))) {
            String advice = "It may hold acknowledged commits that the log has lost; see docs/replicas.md";
            LOG.error("The version store of node {} is damaged, and is not fed: {}. {}", node, cause, advice);
        }
    }

    void closed(ParticipantFeed feed) {
        feeds.remove(feed.peer().id());
        if (listener != null) {
            listener.lost(feed);
            host.loop().schedule(REOPEN_NANOS, this::openMissing);
        }
    }

    /** Reopens stalled feeds, which a link's heartbeats do not reveal. Each resumes from its reported position. */
    private void supervise() {
        if (listener == null) {
            return;
        }
        for (ParticipantFeed feed : feeds()) {
            feed.detectStall().ifPresent(stall -> {
                LOG.warn("Reopening the link to participant {}: {}", feed.peer().id(), stall);
                feed.link.close();
            });
        }
        for (Member member : assignment.getMembersList()) {
            String id = member.getId();
            ParticipantFeed feed = feeds.get(id);
            if (!member.getParticipant() || (feed != null && feed.live())) {
                continue;
            }
            int beats = silentBeats.merge(id, 1, (before, one) -> Math.min(before + 1, SILENT_BEATS + 1));
            if (beats == SILENT_BEATS) {
                LOG.warn("Participant {} does not answer at {}; its link is being reopened", id, member.getAddress());
            }
        }
        host.atBeat(this::supervise);
    }

    private void openMissing() {
        for (Member member : assignment.getMembersList()) {
            if (listener != null && member.getParticipant() && !feeds.containsKey(member.getId())) {
                feeds.put(member.getId(), new ParticipantFeed(this, Peer.of(member), new Link.Id(term, ++links)));
            }
        }
    }
}
