package dev.tactus.simulator.reads;

import static dev.tactus.simulator.reads.DeferredChecks.instant;
import static dev.tactus.simulator.reads.DeferredChecks.nanos;

import com.google.common.collect.Lists;
import dev.tactus.ChangeSet;
import dev.tactus.NotRetainedException;
import dev.tactus.Scan;
import dev.tactus.UnavailableException;
import dev.tactus.View;
import dev.tactus.ViewState;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.WatchUpdate;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.workload.CheckedWorkload;
import dev.tactus.simulator.workload.ExpectedFailure;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Watches must give exactly the log's transactions, or end at a gap. Views must show only states of the log. */
final class WatchReads {
    /** Each costs work for as long as it runs. */
    private static final int AT_ONCE = 2;

    private final World world;
    private final DeferredChecks checks;
    private final List<Subscriber> running = new ArrayList<>();

    WatchReads(World world, DeferredChecks checks) {
        this.world = world;
        this.checks = checks;
    }

    CompletableFuture<?> start(ReadTarget target, SimulatedClient host) {
        running.removeIf(subscriber -> !subscriber.host.process().alive());
        if (running.size() < AT_ONCE) {
            Subscriber subscriber =
                    world.chance(0.7) ? new WatchSubscriber(target, host) : new ViewSubscriber(target, host);
            running.add(subscriber);
            subscriber.begin();
        }
        return CompletableFuture.completedFuture(true);
    }

    boolean caughtUp() {
        return running.stream()
                .allMatch(subscriber -> !subscriber.host.process().alive()
                        || subscriber.reached >= subscriber.target.log().covering(Long.MAX_VALUE));
    }

    private abstract class Subscriber {
        final ReadTarget target;
        final SimulatedClient host;
        final String prefix;
        final String what;

        /** The time up to which it has seen all changes, or zero until that is known. */
        long reached;

        Subscriber(ReadTarget target, SimulatedClient host, String kind) {
            this.target = target;
            this.host = host;
            this.prefix = target.anyPrefix();
            this.what = target.describe("a " + kind + " of \"" + prefix + "\"");
        }

        abstract void begin();

        void reach(long time) {
            checks.require(time >= reached, () -> what + " went back from " + reached + " to " + time);
            reached = time;
        }

        /** @param excused whether this is a way in which it may fail */
        void failed(Throwable failure, boolean excused) {
            running.remove(this);
            checks.require(excused, () -> what + " failed with " + failure);
        }
    }

    private final class WatchSubscriber extends Subscriber {
        private @Nullable Watch watch;
        private boolean heard;

        WatchSubscriber(ReadTarget target, SimulatedClient host) {
            super(target, host, "watch");
        }

        @Override
        void begin() {
            reached = world.chance(0.5) ? 0 : target.anyTime();
            WatchSpec spec = WatchSpec.prefix(prefix);
            open(reached == 0 ? spec : spec.after(instant(reached)));
        }

        private void open(WatchSpec spec) {
            heard = false;
            watch = target.space().watchAsync(spec, this::take);
            var unused = watch.ended().exceptionally(failure -> {
                Throwable cause = CheckedWorkload.cause(failure);
                boolean gap = cause instanceof NotRetainedException;
                if (gap) {
                    checks.expectNotRetained(what, target.log(), reached);
                }
                failed(cause, gap || (!heard && cause instanceof UnavailableException));
                return null;
            });
        }

        /** Now and then it starts over from a transaction in the midst of an update, or keeps the stream waiting. */
        private CompletableFuture<?> take(WatchUpdate update) {
            heard = true;
            long after = reached == 0 ? nanos(update.progress()) : reached;
            long through = nanos(update.progress());
            reach(through);
            var seen = Lists.transform(update.transactions(), set -> Map.entry(nanos(set.time()), set.changes()));
            String span = what + " from " + after + " to " + through;
            checks.expectEqual(span, seen, () -> target.log().changes(prefix, after, through));
            if (!update.transactions().isEmpty() && world.chance(0.15)) {
                ChangeSet last = world.pick(update.transactions());
                Objects.requireNonNull(watch).close();
                reached = nanos(last.time());
                open(WatchSpec.prefix(prefix).resume(last.token()));
            }
            return host.sleep(world.chance(0.95) ? 0 : world.between(Duration.ZERO, Duration.ofSeconds(3)));
        }
    }

    private final class ViewSubscriber extends Subscriber {
        ViewSubscriber(ReadTarget target, SimulatedClient host) {
            super(target, host, "view");
        }

        @Override
        void begin() {
            var unused = target.space().viewAsync(prefix).whenComplete((view, failure) -> {
                if (failure == null) {
                    look(view, view.state());
                } else {
                    Throwable cause = CheckedWorkload.cause(failure);
                    failed(cause, ExpectedFailure.isRefusal(cause) || CheckedWorkload.isTimeout(cause));
                }
            });
        }

        /** Looks at every state that the view goes through. */
        private void look(View view, ViewState state) {
            long time = nanos(state.time());
            reach(time);
            checks.expectEqual(
                    what + " at " + time,
                    state.scan(Scan.prefix(prefix)).entries(),
                    () -> target.log().state(prefix, time));
            var unused = view.awaitAsync(state.time().plusNanos(1), Duration.ofHours(1))
                    .whenComplete((next, failure) -> {
                        if (failure == null) {
                            look(view, next);
                        } else {
                            failed(failure, false);
                        }
                    });
        }
    }
}
