package dev.tactus.node.http;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.util.JsonFormat;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.internal.v1.Reply;
import io.micrometer.core.instrument.distribution.HistogramSnapshot;
import java.util.Arrays;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/** The data that the console displays, as JSON. The format is private to the console of the same release. */
record ConsoleStatePage(String node, GatewayQueries queries, NodeMeters nodeMeters, Executor thread) {
    private static final int TRANSACTIONS = 20;

    CompletionStage<PageResponse> get(Rights rights) {
        return queries.listings(rights, rights, TRANSACTIONS)
                .thenApplyAsync(listings -> PageResponse.of("application/json", json(listings, rights)), thread);
    }

    /** A node's id needs no escapes. */
    private String json(GatewayQueries.Listings listings, Rights rights) {
        return "{\"node\":\"" + node + "\",\"status\":" + json(listings.status())
                + ",\"tasks\":" + json(listings.tasks())
                + ",\"transactions\":" + json(listings.transactions())
                + ",\"latency\":" + (rights.allows(NodeMeters.NEED) ? json(nodeMeters.softLatency()) : "null") + "}";
    }

    /** Each bucket is its bound in nanoseconds, and how many requests took no longer. */
    private static String json(HistogramSnapshot latency) {
        return Arrays.stream(latency.histogramCounts())
                .map(bucket -> "[" + bucket.bucket(NANOSECONDS) + "," + bucket.count() + "]")
                .collect(joining(",", "{\"count\":" + latency.count() + ",\"buckets\":[", "]}"));
    }

    private static String json(Reply reply) {
        try {
            return JsonFormat.printer()
                    .omittingInsignificantWhitespace()
                    .alwaysPrintFieldsWithNoPresence()
                    .print(reply);
        } catch (InvalidProtocolBufferException impossible) {
            throw new IllegalStateException("no reply holds an Any", impossible);
        }
    }
}
