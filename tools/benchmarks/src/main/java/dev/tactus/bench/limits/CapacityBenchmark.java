package dev.tactus.bench.limits;

import com.google.protobuf.ByteString;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalClusterException;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Fills one node with more than its heap, reads from all over that, and times a restart after a kill. */
public final class CapacityBenchmark {
    private static final int VALUE_BYTES = 4 << 10;
    private static final int VALUES_PER_COMMIT = 200;
    private static final int READS = 2_000;

    private CapacityBenchmark() {}

    public static void run(LocalCluster cluster, long bytes, Consumer<String> report) throws InterruptedException {
        LocalNode node = cluster.leader();
        int values = Math.toIntExact(bytes / VALUE_BYTES);
        try (RawClient client = new RawClient(node.address())) {
            long start = System.nanoTime();
            for (int first = 0; first < values; first += VALUES_PER_COMMIT) {
                client.runWithRetries(RunRequest.newBuilder()
                        .addAllSteps(IntStream.range(first, Math.min(values, first + VALUES_PER_COMMIT))
                                .mapToObj(value -> RawClient.put(key(value), RawClient.randomBytes(value, VALUE_BYTES)))
                                .toList()));
            }
            report.accept("wrote " + (bytes >> 20) + " MiB in values of 4 KiB, in " + millisSince(start) + " ms");
            start = System.nanoTime();
            node.restart();
            verify(client, values - 1);
            client.runWithRetries(RunRequest.newBuilder().addSteps(RawClient.put("alive", new byte[1])));
            report.accept("killed, and served a read of the last commit and a write again after " + millisSince(start)
                    + " ms");
            start = System.nanoTime();
            for (int value : new SplittableRandom(1).ints(READS, 0, values).toArray()) {
                verify(client, value);
            }
            report.accept("verified " + READS + " random values, one at a time, in " + millisSince(start) + " ms");
        }
    }

    private static void verify(RawClient client, int value) throws InterruptedException {
        RunResponse response = client.runWithRetries(RunRequest.newBuilder().addSteps(RawClient.get(key(value))));
        ByteString found = response.getResults(0).getGet().getValue().getData();
        if (!found.equals(ByteString.copyFrom(RawClient.randomBytes(value, VALUE_BYTES)))) {
            throw new LocalClusterException(key(value) + " does not hold what was written");
        }
    }

    /** Scattered, as real keys would be, so that the store has to merge its files. */
    private static String key(int value) {
        return "data/" + Integer.toHexString(Integer.reverse(value));
    }

    private static long millisSince(long start) {
        return (System.nanoTime() - start) / 1_000_000;
    }
}
