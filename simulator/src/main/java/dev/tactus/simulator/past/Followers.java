package dev.tactus.simulator.past;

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
import dev.tactus.simulator.workload.Missed;
import dev.tactus.simulator.workload.Workload;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Watches must give exactly the log's transactions, or end at a gap. Views must show only states of the log. */
final class Followers {
    /** Each costs work for as long as it runs. */
    private static final int AT_ONCE = 2;

    private final World world;
    private final Claims claims;
    private final List<Follower> running = new ArrayList<>();

    Followers(World world, Claims claims) {
        this.world = world;
        this.claims = claims;
    }

    CompletableFuture<?> start(Subject subject, SimulatedClient host) {
        running.removeIf(follower -> !follower.host.process().alive());
        if (running.size() < AT_ONCE) {
            Follower follower = world.chance(0.7) ? new Watching(subject, host) : new Viewing(subject, host);
            running.add(follower);
            follower.begin();
        }
        return CompletableFuture.completedFuture(true);
    }

    boolean caughtUp() {
        return running.stream()
                .allMatch(follower -> !follower.host.process().alive()
                        || follower.reached >= follower.subject.log().covering(Long.MAX_VALUE));
    }

    private abstract class Follower {
        final Subject subject;
        final SimulatedClient host;
        final String prefix;
        final String what;

        /** Zero until that is known. */
        long reached;

        Follower(Subject subject, SimulatedClient host, String kind) {
            this.subject = subject;
            this.host = host;
            this.prefix = subject.anyPrefix();
            this.what = subject.describe("a " + kind + " of \"" + prefix + "\"");
        }

        abstract void begin();

        void reach(long time) {
            claims.require(time >= reached, () -> what + " went back from " + reached + " to " + time);
            reached = time;
        }

        /** @param excused whether this is a way in which it may fail */
        void failed(Throwable failure, boolean excused) {
            running.remove(this);
            claims.require(excused, () -> what + " failed with " + failure);
        }
    }

    private final class Watching extends Follower {
        private @Nullable Watch watch;
        private boolean heard;

        Watching(Subject subject, SimulatedClient host) {
            super(subject, host, "watch");
        }

        @Override
        void begin() {
            reached = world.chance(0.5) ? 0 : subject.anyTime();
            open(
                    reached == 0
                            ? WatchSpec.prefix(prefix)
                            : WatchSpec.prefix(prefix).after(Claims.instant(reached)));
        }

        private void open(WatchSpec spec) {
            heard = false;
            watch = subject.space().watchAsync(spec, this::take);
            var unused = watch.ended().exceptionally(failure -> {
                Throwable cause = Workload.cause(failure);
                boolean gap = cause instanceof NotRetainedException;
                if (gap) {
                    claims.gone(what, subject.log(), reached);
                }
                failed(cause, gap || (!heard && cause instanceof UnavailableException));
                return null;
            });
        }

        /** Now and then it starts over from a transaction in the midst of an update, or keeps the stream waiting. */
        private CompletableFuture<?> take(WatchUpdate update) {
            heard = true;
            long after = reached == 0 ? Claims.nanos(update.progress()) : reached;
            long through = Claims.nanos(update.progress());
            reach(through);
            claims.same(
                    what + " from " + after + " to " + through,
                    update.transactions().stream()
                            .map(set -> Map.entry(Claims.nanos(set.time()), set.changes()))
                            .toList(),
                    () -> List.copyOf(subject.log()
                            .changes(prefix)
                            .subMap(after, false, Math.max(after, through), true)
                            .entrySet()));
            if (!update.transactions().isEmpty() && world.chance(0.15)) {
                ChangeSet last = world.pick(update.transactions());
                Objects.requireNonNull(watch).close();
                reached = Claims.nanos(last.time());
                open(WatchSpec.prefix(prefix).resume(last.token()));
            }
            return host.sleep(world.chance(0.95) ? 0 : world.between(Duration.ZERO, Duration.ofSeconds(3)));
        }
    }

    private final class Viewing extends Follower {
        Viewing(Subject subject, SimulatedClient host) {
            super(subject, host, "view");
        }

        @Override
        void begin() {
            var unused = subject.space().viewAsync(prefix).whenComplete((view, failure) -> {
                if (failure == null) {
                    look(view, view.state());
                } else {
                    Throwable cause = Workload.cause(failure);
                    failed(
                            cause,
                            Missed.isRefusal(cause)
                                    || cause instanceof UnavailableException
                                    || cause instanceof dev.tactus.DeadlineException);
                }
            });
        }

        /** Looks at every state that the view goes through. */
        private void look(View view, ViewState state) {
            long time = Claims.nanos(state.time());
            reach(time);
            claims.same(
                    what + " at " + time,
                    state.scan(Scan.prefix(prefix)).entries(),
                    () -> subject.log().state(prefix, time));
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
