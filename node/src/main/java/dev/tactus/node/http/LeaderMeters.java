package dev.tactus.node.http;

import com.google.protobuf.Duration;
import dev.tactus.internal.cluster.ClockOffset;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ClockStatus;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.Reason;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.SpaceCounters;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Turns the leader's listings into the meters of one scrape. Only the leader exports them, so a sum over nodes counts
 * nothing twice, and a counter that restarts with a new leader is a new series.
 */
record LeaderMeters(MeterRegistry registry) {
    void add(GatewayQueries.Listings listings) {
        GetStatusResponse status = listings.status().getGetStatus();
        gauge("term", "The number of this leadership.", Tags.empty(), (double) status.getTerm());
        gauge("feature.level", "The cluster's feature level.", Tags.empty(), status.getFeatureLevel());
        String offsetHelp = "How far cluster time is ahead of the median of the coordinators' wall clocks.";
        gauge(
                "cluster.time.offset.seconds",
                offsetHelp,
                Tags.empty(),
                ClockOffset.of(status).nanos() / 1e9);
        status.getCountersList().forEach(this::space);
        status.getNodesList().forEach(node -> node(node, status.getPosition()));
        status.getSegmentsList().stream()
                .collect(Collectors.groupingBy(SegmentStatus::getSpace))
                .forEach(this::segments);
        listings.tasks().getListTasks().getTasksList().forEach(this::task);
        if (listings.transactions().hasListTransactions()) {
            int open = listings.transactions().getListTransactions().getOpen();
            gauge("open.transactions", "Roots that are open at the leader.", Tags.empty(), open);
        }
    }

    private void space(SpaceCounters counters) {
        Tags space = Tags.of("space", counters.getSpace());
        count("commits", "Commits that wrote something.", space, counters.getCommits());
        counters.getAbortsMap()
                .forEach((reason, aborts) ->
                        count("aborts", "Roots that ended with a failure.", space.and("reason", reason), aborts));
        long missed = counters.getAbortsOrDefault(Failures.name(Reason.REASON_DEADLINE_PASSED), 0);
        count("deadline.misses", "Roots that were aborted because their deadline passed.", space, missed);
        count("locks", "Requests that had an owner hold keys.", space, counters.getLocks());
        count("lock.waits", "Requests that waited for another transaction.", space, counters.getWaits());
        count("orphans", "Children that were open when an ancestor ended.", space, counters.getOrphans());
    }

    private void node(NodeStatus status, long position) {
        Tags node = Tags.of("node", status.getId());
        gauge("node.reachable", "1 if the leader hears from the node.", node, status.getReachable() ? 1 : 0);
        if (status.getReachable() && status.getParticipant()) {
            long lag = Math.max(0, position - status.getAppliedPosition());
            gauge("replica.lag.batches", "Log positions that the node has yet to apply.", node, (double) lag);
        }
        if (status.getReachable() && status.hasClock()) {
            ClockStatus clock = status.getClock();
            seconds("clock.bound", "How far the node's cluster time may be off.", node, clock.getBound());
            seconds("clock.offset", "How far cluster time is ahead of the node's wall clock.", node, clock.getOffset());
        }
    }

    private void segments(String space, List<SegmentStatus> segments) {
        Map<String, Long> counts =
                segments.stream().collect(Collectors.groupingBy(LeaderMeters::state, Collectors.counting()));
        for (String state : List.of("ready", "degraded", "unowned")) {
            double count = counts.getOrDefault(state, 0L).doubleValue();
            gauge("segments", "Segments by their state.", Tags.of("space", space, "state", state), count);
        }
    }

    private static String state(SegmentStatus segment) {
        if (segment.getOwner().isEmpty()) {
            return "unowned";
        }
        return segment.getReadyReplicasList().containsAll(segment.getReplicasList()) ? "ready" : "degraded";
    }

    private void task(TaskStatus status) {
        Task settings = status.getTask();
        Tags task = Tags.of("space", settings.getSpace(), "task", settings.getName());
        Map.of(
                        "on_time", status.getCommitted() - status.getDeliveredLate(),
                        "late", status.getDeliveredLate(),
                        "missed", status.getMissed(),
                        "overran", status.getOverran(),
                        "failed", status.getFailed())
                .forEach((outcome, runs) ->
                        count("task.runs", "Runs by how they ended.", task.and("outcome", outcome), runs));
        seconds("task.deadline", "Time from a release to its deadline.", task, settings.getDeadline());
        seconds("task.response.bound", "The latency that admission allows for.", task, status.getResponseBound());
        if (status.hasLatency()) {
            Map.of(
                            "p50", status.getLatency().getP50(),
                            "p99", status.getLatency().getP99(),
                            "max", status.getLatency().getMax())
                    .forEach((stat, time) ->
                            seconds("task.latency", "Time from release to delivery.", task.and("stat", stat), time));
            seconds("task.least.slack", "The least time that a run had left.", task, status.getLeastSlack());
        }
    }

    private void count(String name, String help, Tags tags, long value) {
        Counter.builder("tactus." + name)
                .description(help)
                .tags(tags)
                .register(registry)
                .increment((double) value);
    }

    private void seconds(String name, String help, Tags tags, Duration time) {
        gauge(name + ".seconds", help, tags, Times.nanos(time) / 1e9);
    }

    void gauge(String name, String help, Tags tags, double value) {
        Gauge.builder("tactus." + name, () -> value)
                .description(help)
                .tags(tags)
                .register(registry);
    }
}
