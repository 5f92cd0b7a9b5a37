package dev.tactus.bench.limits;

import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.v1.Child;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import io.grpc.Status;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Overloads three nodes with 512 MB heaps in several ways, and checks after each that they still serve. */
public record OverloadBenchmark(LocalCluster cluster, Consumer<String> report) {
    private static final List<Integer> MULTIPLES = List.of(2, 10);
    private static final int SATURATING_CALLS = 512;
    private static final Duration MEASURED = Duration.ofSeconds(10);
    private static final Duration SURGE = Duration.ofSeconds(5);
    private static final int LARGE_VALUES = 200;
    private static final int LARGE_READS = 1_000;

    public void run(Duration warmUp) throws InterruptedException {
        try (RawClient client = new RawClient(cluster.leader().address())) {
            exceedSustainedRate(client, warmUp);
            burst(client, "requests of 7 MiB", puts(7), 80);
            burst(client, "requests of 15 MiB, past a transaction's limit", puts(15), 60);
            burst(client, "requests of 30 MiB, past a request's limit", puts(30), 30);
            List<Step> gets = Collections.nCopies(600_000, RawClient.get("k"));
            burst(client, "requests of 600,000 steps", RunRequest.newBuilder().addAllSteps(gets), 20);
            burst(client, "requests nested 200 deep", nested(200), 1_000);
            for (int value = 0; value < LARGE_VALUES; value++) {
                client.runWithRetries(RunRequest.newBuilder()
                        .addSteps(RawClient.put("large/" + value, RawClient.randomBytes(value, Limits.VALUE_BYTES))));
            }
            RunRequest.Builder reads = RunRequest.newBuilder()
                    .addSteps(Step.newBuilder().setScan(Scan.newBuilder().setPrefix("large/")));
            IntStream.range(0, 6).forEach(value -> reads.addSteps(RawClient.get("large/" + value)));
            burst(client, "reads of 7 MiB", reads, LARGE_READS);
            reads.getReadOnlyBuilder().setMaxStaleness(Times.duration(MEASURED.toNanos()));
            burst(client, "snapshot reads of 7 MiB", reads, LARGE_READS);
        }
    }

    private void exceedSustainedRate(RawClient client, Duration warmUp) throws InterruptedException {
        new StreamLoad(client).keep(SATURATING_CALLS, warmUp);
        CommitMeter.Reading steady =
                new StreamLoad(client).keep(SATURATING_CALLS, MEASURED).committed();
        long sustained = (long) steady.commitsPerSecond();
        report.accept("sustained: " + describe(steady, " commits/s"));
        for (int times : MULTIPLES) {
            StreamLoad.Result flood = new StreamLoad(client).offer((double) times * sustained, SURGE);
            report.accept("offered %s times that: committed %s; refused %s"
                    .formatted(times, describe(flood.committed(), "/s"), describe(flood.refused(), "/s")));
            requireService(client);
        }
    }

    private void burst(RawClient client, String what, RunRequest.Builder request, int copies)
            throws InterruptedException {
        long start = System.nanoTime();
        Map<Status.Code, Integer> endings = client.sendAtOnce(request.build(), copies);
        report.accept(copies + " " + what + ", at once: " + endings + " in " + (System.nanoTime() - start) / 1_000_000
                + " ms");
        requireService(client);
    }

    private void requireService(RawClient client) throws InterruptedException {
        cluster.requireNoCrashes();
        client.runWithRetries(RunRequest.newBuilder().addSteps(RawClient.put("alive", new byte[1])));
    }

    private static RunRequest.Builder puts(int mebibytes) {
        byte[] value = RawClient.randomBytes(0, Limits.VALUE_BYTES);
        return RunRequest.newBuilder()
                .addAllSteps(IntStream.range(0, mebibytes)
                        .mapToObj(key -> RawClient.put("bulk/" + key, value))
                        .toList());
    }

    private static RunRequest.Builder nested(int depth) {
        Step step = RawClient.get("k");
        for (int level = 0; level < depth; level++) {
            step = Step.newBuilder().setChild(Child.newBuilder().addSteps(step)).build();
        }
        return RunRequest.newBuilder().addSteps(step);
    }

    private static String describe(CommitMeter.Reading answers, String unit) {
        return (long) answers.commitsPerSecond() + unit + ", p50 " + (long) answers.millis(50) + " ms, p99 "
                + (long) answers.millis(99) + " ms";
    }
}
