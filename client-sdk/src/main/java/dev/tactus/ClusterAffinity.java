package dev.tactus;

import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.cluster.Positions.Match;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Decides which of a lane's links serve the client's own history. The others are foreign, and are sent nothing. Runs on
 * the loop.
 *
 * <p>The client begins with the cluster that most of its addresses name, or the first of those that tie. It gives that
 * history up only for a successor that stands in its place:
 *
 * <ol>
 *   <li>The successor is the same cluster, rewound, or one that a restore or a recovery has filled with its data.
 *   <li>It serves, and no address serves the client's own history.
 *   <li>It answers at an address that used to serve the client's own, or at all of them, and has not been seen to run
 *       beside that.
 * </ol>
 *
 * So a stranger at a second address gets nothing, however long the client's own node takes to restart.
 */
final class ClusterAffinity {
    /** How long after the first answer to wait for addresses whose answers could change the choice. */
    private static final long CHOICE_NANOS = Duration.ofMillis(500).toNanos();

    /** A node that has lost its majority may claim to serve for about this long, even beside a successor. */
    private static final long OVERLAP_NANOS = Duration.ofSeconds(3).toNanos();

    private static final int REMEMBERED_STRANGERS = 64;

    private final Dispatcher dispatcher;
    private final Environment environment;
    private final SeenHistory seen;
    private final Addresses addresses;
    private final Runnable changed;

    /** The clusters that have been seen to run beside the client's own. */
    private final Set<String> strangers = new LinkedHashSet<>();

    /** As of the last review of the links, so that a call's position always agrees with its link's standing. */
    private SeenHistory.State state;

    private @Nullable Timer choice;
    private long choiceDue;
    private boolean impatient;

    /** @param changed called when some link has become usable */
    ClusterAffinity(Dispatcher dispatcher, Addresses addresses, Runnable changed) {
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.seen = dispatcher.seen;
        this.addresses = addresses;
        this.changed = changed;
        this.state = seen.state();
    }

    int generation() {
        return state.generation();
    }

    @Nullable
    Position position() {
        return state.position();
    }

    /** Makes the first choice after this long at the latest, if some node has answered by then. */
    void chooseWithin(long nanos) {
        if (state.history() != null || impatient) {
            return;
        }
        long delay = Math.max(0, nanos);
        long due = environment.nanoTime() + delay;
        if (choice == null || due - choiceDue < 0) {
            close();
            choiceDue = due;
            choice = environment.schedule(delay, () -> {
                choice = null;
                impatient = addresses.links().stream().anyMatch(link -> settledReport(link) != null);
                onLost();
            });
        }
    }

    /** A link has brought a message. */
    void onReport(Link link) {
        if (state.history() == null) {
            choose();
        }
        boolean usable = catchUp();
        usable |= review(link);
        NodeReport report = settledReport(link);
        if (link.serves() && link.listed) {
            noteStrangers();
        } else if (report != null && link.isForeign()) {
            usable |= considerSuccessor(link, report);
        }
        if (usable) {
            changed.run();
        }
    }

    /** A link has failed, so it has no say in the first choice. */
    void onLost() {
        if (state.history() == null) {
            choose();
            if (catchUp()) {
                changed.run();
            }
        }
    }

    /** Why the client cannot expect its history back, if a foreign one has taken its place at every address. */
    @Nullable
    Failure displacement() {
        List<Link> links = addresses.links();
        boolean displaced = addresses.eachHas(Link::isForeign)
                && links.stream().allMatch(link -> link.isForeign() || (link.hasFailed() && !link.servedOwn))
                && links.stream()
                        .filter(Link::isForeign)
                        .anyMatch(link -> !strangers.contains(
                                Objects.requireNonNull(link.report()).cluster()));
        return displaced
                ? Failures.of(
                        Reason.REASON_WRONG_CLUSTER,
                        "no address serves this client's history any more, as after a rewind, a restore or a recovery: "
                                + addresses.describe())
                : null;
    }

    void close() {
        if (choice != null) {
            choice.cancel();
            choice = null;
        }
    }

    private void choose() {
        Map<String, Integer> votes = new LinkedHashMap<>();
        int undecided = addresses.unresolved();
        for (Link link : addresses.links()) {
            NodeReport report = settledReport(link);
            if (report != null) {
                votes.merge(report.cluster(), 1, Integer::sum);
            } else if (!link.hasFailed()) {
                undecided++;
            }
        }
        int most = votes.values().stream().max(Integer::compare).orElse(0);
        boolean firstInLine = addresses.unresolved() == 0;
        for (Link link : addresses.links()) {
            NodeReport report = settledReport(link);
            if (report != null && votes.getOrDefault(report.cluster(), 0) == most) {
                int rival = undecided
                        + votes.entrySet().stream()
                                .filter(vote -> !vote.getKey().equals(report.cluster()))
                                .mapToInt(Map.Entry::getValue)
                                .max()
                                .orElse(0);
                if (impatient || undecided == 0 || most > rival || (most == rival && firstInLine)) {
                    seen.choose(report.historyOrNone(), report.time());
                } else {
                    chooseWithin(CHOICE_NANOS);
                }
                return;
            }
            firstInLine &= report == null && link.hasFailed();
        }
    }

    /** Takes over what either lane has learned. Returns whether some link has become usable. */
    private boolean catchUp() {
        SeenHistory.State before = state;
        state = seen.state();
        if (state.generation() == before.generation() && (state.history() == null) == (before.history() == null)) {
            return false;
        }
        close();
        strangers.clear();
        boolean usable = false;
        for (Link link : addresses.links()) {
            link.forgetStanding();
        }
        for (Link link : addresses.links()) {
            usable |= review(link);
        }
        return usable;
    }

    /** Returns whether the link has become usable. */
    private boolean review(Link link) {
        NodeReport report = settledReport(link);
        ClusterHistory own = state.history();
        if (report == null || own == null) {
            return false;
        }
        String objection = objection(link, report, own);
        if (objection != null) {
            link.markForeign(objection);
            return false;
        }
        seen.advance(report.historyOrNone(), report.time());
        SeenHistory.State advanced = seen.state();
        state = advanced.generation() == state.generation() ? advanced : state;
        return link.markOwn();
    }

    /** Why a node does not serve the client's history, or null if it may. Only the second feature level logs leaderships. */
    private @Nullable String objection(Link link, NodeReport report, ClusterHistory own) {
        ClusterHistory theirs = report.history();
        Position position = state.position();
        if (theirs == null) {
            return own.getLeadershipsCount() == 0
                    ? null
                    : "it runs release 0.1.0, so it is no node of this client's cluster " + own.getCluster();
        }
        if (position == null) {
            return theirs.getLeadershipsCount() == 0 || link.servedOwn
                    ? null
                    : "it belongs to cluster " + Failures.quote(theirs.getCluster())
                            + ", and this client's cluster runs release 0.1.0";
        }
        Match match = Positions.match(position, theirs, report.time());
        if (match == Match.OTHER_CLUSTER) {
            return "it belongs to another cluster, " + Failures.quote(theirs.getCluster()) + ", and this client's is "
                    + Failures.quote(own.getCluster());
        }
        boolean lagging = match == Match.AHEAD
                && Positions.match(Positions.at(theirs, report.time()), own, state.time()) == Match.INCLUDED;
        return (match == Match.INCLUDED || lagging) && !link.hasLostHistory()
                ? null
                : "it was rewound, and lacks part of the history that this client has seen";
    }

    private void noteStrangers() {
        for (Link link : addresses.links()) {
            NodeReport report = link.report();
            if (report != null && link.isForeign() && (!link.servedOwn || link.foreignForNanos() > OVERLAP_NANOS)) {
                link.servedOwn = false;
                if (strangers.add(report.cluster()) && strangers.size() > REMEMBERED_STRANGERS) {
                    strangers.remove(strangers.iterator().next());
                }
            }
        }
    }

    /** Only the main lane decides, since it has known the addresses for longer. Returns whether it has moved. */
    private boolean considerSuccessor(Link link, NodeReport report) {
        Dispatcher main = dispatcher.main;
        if (main != null) {
            main.onLoop(main.router::open);
            return false;
        }
        ClusterHistory theirs = report.history();
        String own = Objects.requireNonNull(state.history()).getCluster();
        if (theirs == null
                || !succeeds(theirs, Objects.requireNonNull(state.history()))
                || !report.unavailable().isEmpty()
                || addresses.links().stream().anyMatch(Link::serves)
                || !(link.servedOwn || (displacement() != null && !strangers.contains(theirs.getCluster())))) {
            return false;
        }
        dispatcher.warn(
                theirs.getCluster().equals(own)
                        ? "Cluster " + own + " was rewound to an earlier state, so acknowledged commits may be lost."
                                + " The client goes on with it; views reload, and watches end."
                        : "Cluster " + own + " was replaced by cluster " + Failures.quote(theirs.getCluster())
                                + ", by a restore or a recovery. The client goes on with that; views reload, and"
                                + " watches end.");
        seen.replace(theirs, report.time());
        return catchUp();
    }

    /** A second restore of the same backup counts too. Where release 0.1.0 has left either id unknown, any restore does. */
    private static boolean succeeds(ClusterHistory theirs, ClusterHistory own) {
        List<String> sources = theirs.getSourcesList();
        return theirs.getCluster().equals(own.getCluster())
                || sources.contains(own.getCluster())
                || own.getSourcesList().stream().anyMatch(sources::contains)
                || (theirs.getRestored()
                        && (sources.isEmpty() || own.getCluster().isEmpty()));
    }

    private static @Nullable NodeReport settledReport(Link link) {
        NodeReport report = link.report();
        return report != null && report.isSettled() ? report : null;
    }
}
