package dev.tactus.node.http;

import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.gateway.verify.BackgroundVerifier;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.core.instrument.distribution.HistogramSnapshot;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** A node's own metrics. Any thread may time calls; everything else is for the HTTP thread. */
public final class NodeMeters implements AutoCloseable {
    /** These meters cover all spaces, so seeing them needs the read right on all spaces. */
    static final RequiredRight NEED = RequiredRight.read(Rights.EVERY_SPACE);

    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final Timer soft = timer("soft");
    private final Timer hard = timer("hard");
    private @Nullable JvmGcMetrics collector;

    /** Wraps a call's callback, so that the time until its answer is recorded if it runs a transaction. */
    public Consumer<Reply> timed(Call call, Consumer<Reply> done) {
        if (!call.hasRun()) {
            return done;
        }
        Timer timer = Lane.of(call.getRun()) == Lane.SOFT ? soft : hard;
        long start = System.nanoTime();
        return reply -> {
            timer.record(System.nanoTime() - start, TimeUnit.NANOSECONDS);
            done.accept(reply);
        };
    }

    public void countVersions(LongSupplier versions) {
        Gauge.builder("tactus.versions", versions::getAsLong)
                .description("Versions in this node's store, as RocksDB estimates its rows.")
                .register(registry);
    }

    /** Reports the comparison of replicas that a node runs while it leads. */
    public void reportVerification(Supplier<BackgroundVerifier.Findings> findings) {
        Gauge.builder("tactus.verify.differing.segments", () -> findings.get().differing())
                .description("Segments whose replicas were found to differ.")
                .register(registry);
        Gauge.builder("tactus.verify.uncompared.segments", () -> findings.get().uncompared())
                .description("Segments with a replica that the last pass could not compare.")
                .register(registry);
        // A counter holds only a weak reference to its source. The gauges above keep it alive.
        FunctionCounter.builder("tactus.verify.passes", findings, found ->
                        (double) found.get().passes())
                .description("Comparisons of all replicas that this node has finished.")
                .register(registry);
        FunctionCounter.builder("tactus.verify.keys", findings, found ->
                        (double) found.get().keys())
                .description("Keys that this node has found equal on their replicas.")
                .register(registry);
    }

    HistogramSnapshot softLatency() {
        return soft.takeSnapshot();
    }

    String scrape() {
        // Starting the JVM's management beans is slow, so a node that nobody scrapes never does.
        if (collector == null) {
            collector = new JvmGcMetrics();
            List.of(
                            collector,
                            new JvmMemoryMetrics(),
                            new JvmThreadMetrics(),
                            new ProcessorMetrics(),
                            new UptimeMetrics(),
                            new FileDescriptorMetrics())
                    .forEach(binder -> binder.bindTo(registry));
        }
        return registry.scrape();
    }

    /** Call it once the HTTP thread has ended. */
    @Override
    public void close() {
        if (collector != null) {
            collector.close();
        }
        registry.close();
    }

    private Timer timer(String lane) {
        Duration[] buckets = LongStream.of(100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000)
                .flatMap(decade -> LongStream.of(2 * decade, 3 * decade, 5 * decade, 10 * decade))
                .mapToObj(Duration::ofNanos)
                .toArray(Duration[]::new);
        return Timer.builder("tactus.request.duration")
                .description("Time from a Run request's arrival at this node until its answer.")
                .tag("lane", lane)
                .serviceLevelObjectives(buckets)
                .register(registry);
    }
}
