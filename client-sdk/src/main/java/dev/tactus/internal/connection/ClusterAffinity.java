package dev.tactus.internal.connection;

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
 * Decides which of a lane's links serve the client's own history. The others are <em>foreign</em>, and are sent
 * nothing. Runs on the loop.
 *
 * <p>The client begins with the cluster that most of its addresses name, or the first of those that tie. It switches to
 * another history, a successor, only if all of these hold:
 *
 * <ol>
 * <li>The successor is the same cluster, rewound, or one that a restore or a recovery has filled with its data.
 * <li>It can serve transactions, and no address serves the client's own history.
 * <li>It answers at an address that used to serve the client's own history, or at all addresses, and has never been
 * seen running at the same time as that.
 * </ol>
 *
 * So an unrelated cluster at a second address gets nothing, however long the client's own node takes to restart.
 */
final class ClusterAffinity {
    /** How long after the first answer to wait for addresses whose answers could change the choice. */
    private static final long CHOICE_NANOS = Duration.ofMillis(500).toNanos();

    /** A node that has lost its majority may claim to serve for about this long, even beside a successor. */
    private static final long OVERLAP_NANOS = Duration.ofSeconds(3).toNanos();

    private static final int MAX_OTHER_CLUSTERS = 64;

    private final Dispatcher dispatcher;
    private final Environment environment;
    private final ObservedHistory observed;
    private final NodeAddresses addresses;
    private final Runnable changed;

    /** The clusters that have been seen to run beside the client's own. */
    private final Set<String> otherClusters = new LinkedHashSet<>();

    /** As of the last time that the links were classified, so that a call's position always suits its link. */
    private ObservedHistory.State state;

    private @Nullable Timer choice;
    private long choiceDue;
    private boolean choiceOverdue;

    /** @param changed called when some link has become usable */
    ClusterAffinity(Dispatcher dispatcher, ObservedHistory observed, NodeAddresses addresses, Runnable changed) {
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.observed = observed;
        this.addresses = addresses;
        this.changed = changed;
        this.state = observed.state();
    }

    ObservedHistory.State state() {
        return state;
    }

    /** Makes the first choice after this long at the latest, if some node has answered by then. */
    void chooseWithin(long nanos) {
        if (state.history() != null || choiceOverdue) {
            return;
        }
        long delay = Math.max(0, nanos);
        long due = environment.nanoTime() + delay;
        if (choice == null || due - choiceDue < 0) {
            close();
            choiceDue = due;
            choice = environment.schedule(delay, () -> {
                choice = null;
                choiceOverdue = addresses.links().stream().anyMatch(link -> usableReport(link) != null);
                onLost();
            });
        }
    }

    /** A link has brought a message. */
    void onReport(NodeLink link) {
        if (state.history() == null) {
            choose();
        }
        boolean usable = catchUp();
        usable |= classify(link);
        NodeReport report = usableReport(link);
        if (link.serves() && link.listed) {
            noteOtherClusters();
        } else if (report != null && link.isForeign()) {
            usable |= considerSuccessor(link, report);
        }
        if (usable) {
            changed.run();
        }
    }

    /** A link has failed, so it has no vote in the first choice. */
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
        List<NodeLink> links = addresses.links();
        boolean displaced = addresses.eachHas(NodeLink::isForeign)
                && links.stream().allMatch(link -> link.isForeign() || (link.hasFailed() && !link.servedOwn))
                && links.stream()
                        .filter(NodeLink::isForeign)
                        .anyMatch(link -> !otherClusters.contains(
                                Objects.requireNonNull(link.report()).cluster()));
        return displaced
                ? Failures.of(
                        Reason.REASON_WRONG_CLUSTER,
                        "no address serves this client's history any more, as after a rewind, a restore or a recovery: "
                                + addresses.describe())
                : null;
    }

    void close() {
        Timer.cancelIfSet(choice);
        choice = null;
    }

    private void choose() {
        Map<String, Integer> votes = new LinkedHashMap<>();
        int undecided = addresses.unresolved();
        for (NodeLink link : addresses.links()) {
            NodeReport report = usableReport(link);
            if (report != null) {
                votes.merge(report.cluster(), 1, Integer::sum);
            } else if (!link.hasFailed()) {
                undecided++;
            }
        }
        int most = mostOf(votes);
        boolean firstInLine = addresses.unresolved() == 0;
        for (NodeLink link : addresses.links()) {
            NodeReport report = usableReport(link);
            if (report != null && votes.getOrDefault(report.cluster(), 0) == most) {
                votes.remove(report.cluster());
                int runnerUp = undecided + mostOf(votes);
                if (choiceOverdue || undecided == 0 || most > runnerUp || (most == runnerUp && firstInLine)) {
                    observed.choose(report.historyOrNone(), report.time());
                } else {
                    chooseWithin(CHOICE_NANOS);
                }
                return;
            }
            firstInLine &= report == null && link.hasFailed();
        }
    }

    private static int mostOf(Map<String, Integer> votes) {
        return votes.values().stream().max(Integer::compare).orElse(0);
    }

    /** Adopts what either lane has observed. Returns whether some link has become usable. */
    private boolean catchUp() {
        ObservedHistory.State before = state;
        state = observed.state();
        if (state.generation() == before.generation() && (state.history() == null) == (before.history() == null)) {
            return false;
        }
        close();
        otherClusters.clear();
        boolean usable = false;
        for (NodeLink link : addresses.links()) {
            link.resetAffinity();
        }
        for (NodeLink link : addresses.links()) {
            usable |= classify(link);
        }
        return usable;
    }

    /** Marks a link as the client's own or as foreign. Returns whether it has become usable. */
    private boolean classify(NodeLink link) {
        NodeReport report = usableReport(link);
        ClusterHistory own = state.history();
        if (report == null || own == null) {
            return false;
        }
        String whyForeign = whyForeign(link, report, own);
        if (whyForeign != null) {
            link.markForeign(whyForeign);
            return false;
        }
        observed.advance(report.historyOrNone(), report.time());
        ObservedHistory.State advanced = observed.state();
        state = advanced.generation() == state.generation() ? advanced : state;
        return link.markOwn();
    }

    /** Why a node is foreign, or null if it may be the client's own. Leaderships are logged from feature level 2. */
    private @Nullable String whyForeign(NodeLink link, NodeReport report, ClusterHistory own) {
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

    private void noteOtherClusters() {
        for (NodeLink link : addresses.links()) {
            NodeReport report = link.report();
            if (report != null && link.isForeign() && (!link.servedOwn || link.foreignForNanos() > OVERLAP_NANOS)) {
                link.servedOwn = false;
                if (otherClusters.add(report.cluster()) && otherClusters.size() > MAX_OTHER_CLUSTERS) {
                    otherClusters.remove(otherClusters.iterator().next());
                }
            }
        }
    }

    /** Returns whether the client has switched. Only the soft lane decides: it has known the addresses longer. */
    private boolean considerSuccessor(NodeLink link, NodeReport report) {
        if (!dispatcher.isPrimary()) {
            dispatcher.connectPrimary();
            return false;
        }
        ClusterHistory theirs = report.history();
        String own = Objects.requireNonNull(state.history()).getCluster();
        if (theirs == null
                || !succeeds(theirs, Objects.requireNonNull(state.history()))
                || !report.unavailable().isEmpty()
                || addresses.links().stream().anyMatch(NodeLink::serves)
                || !(link.servedOwn || (displacement() != null && !otherClusters.contains(theirs.getCluster())))) {
            return false;
        }
        String event = theirs.getCluster().equals(own)
                ? "rewound to an earlier state, so acknowledged commits may be lost. The client goes on with it"
                : "replaced by cluster " + Failures.quote(theirs.getCluster())
                        + ", by a restore or a recovery. The client goes on with that";
        dispatcher.warn("Cluster " + own + " was " + event + "; views reload, and watches end.");
        observed.replace(theirs, report.time());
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

    private static @Nullable NodeReport usableReport(NodeLink link) {
        NodeReport report = link.report();
        return report != null && report.knowsCluster() ? report : null;
    }
}
