package dev.tactus.multicast;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Batch;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;

/** Drives a {@link LogCluster} whose nodes each have a {@link RecordingListener}. */
public final class LogDriver {
    public static final List<String> ONE = List.of("n1");
    public static final List<String> THREE = List.of("n1", "n2", "n3");

    private final LogCluster cluster;
    private final Map<String, RecordingListener> running = new TreeMap<>();

    public LogDriver(LogCluster cluster) {
        this.cluster = cluster;
    }

    public void start(List<String> nodes) {
        nodes.forEach(this::start);
    }

    public void start(String node) {
        RecordingListener recorder = new RecordingListener();
        cluster.start(node, recorder);
        running.put(node, recorder);
    }

    public void stop(String node) {
        cluster.stop(node);
        running.remove(node);
    }

    public void stopAll() {
        cluster.stop(List.copyOf(running.keySet()));
        running.clear();
    }

    public RecordingListener heard(String node) {
        return running.get(node);
    }

    /** The running nodes but one. */
    public List<String> others(String node) {
        return running.keySet().stream().filter(other -> !other.equals(node)).toList();
    }

    /** Waits for a node that leads. */
    public String leader() {
        return leaderAbove(0);
    }

    public String leaderAbove(long term) {
        AtomicReference<String> leader = new AtomicReference<>();
        cluster.await("a leader above term " + term, () -> {
            running.keySet().stream()
                    .filter(node -> heard(node).leads() > term)
                    .max(Comparator.comparingLong(node -> heard(node).leads()))
                    .ifPresent(leader::set);
            return leader.get() != null;
        });
        return leader.get();
    }

    /** Proposes batches without waiting for them, and returns the last. */
    public Batch propose(String node, int count, int bytes) {
        AtomicReference<Batch> last = new AtomicReference<>();
        cluster.run(node, log -> {
            for (int i = 0; i < count; i++) {
                last.set(heard(node).next(bytes));
                log.append(last.get());
            }
        });
        return last.get();
    }

    /** Commits at least this many batches, through any change of leader, and returns the whole log. */
    public List<OrderedLog.Entry> commit(int count, int bytes) {
        for (int attempt = 0; attempt < 10; attempt++) {
            String node = leader();
            RecordingListener leader = heard(node);
            Batch last = propose(node, count, bytes);
            BooleanSupplier done = () ->
                    leader.entries().stream().anyMatch(entry -> entry.batch().equals(last));
            cluster.await("a commit", () -> done.getAsBoolean() || leader.leads() != last.getTerm());
            if (done.getAsBoolean()) {
                return leader.entries();
            }
        }
        throw new AssertionError("no leader lasted long enough to commit");
    }

    /** Waits until every running node has heard these batches first. */
    public void expectEverywhere(List<OrderedLog.Entry> log) {
        running.forEach((node, recorder) -> {
            cluster.await(node + " catching up", () -> recorder.entries().size() >= log.size());
            assertThat(recorder.entries().subList(0, log.size()).equals(log))
                    .as("%s has the same batches at the same positions", node)
                    .isTrue();
        });
    }

    /** Asks for a compaction, and waits until the log has begun to write it. */
    public void compact(String node, long position) {
        OrderedLog.Snapshot snapshot = heard(node).snapshot(position);
        AtomicBoolean written = new AtomicBoolean();
        cluster.run(
                node,
                log -> log.compact(position, out -> {
                    snapshot.writeTo(out);
                    written.set(true);
                }));
        cluster.await("a snapshot", written::get);
    }

    public OrderedLog.Page read(String node, long after, int maxBytes) {
        AtomicReference<OrderedLog.Page> page = new AtomicReference<>();
        cluster.run(node, log -> {
            log.read(after, maxBytes, page::set);
            assertThat(page.get()).as("the page within the call").isNull();
        });
        cluster.await("a page", () -> page.get() != null);
        return page.get();
    }
}
