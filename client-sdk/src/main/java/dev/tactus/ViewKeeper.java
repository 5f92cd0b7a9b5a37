package dev.tactus;

import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Fills a view: it scans a snapshot, watches from that snapshot's time, and starts over at a gap or in a new history. Its steps follow one
 * another on callback threads, so that the loop does none of the work.
 */
final class ViewKeeper {
    private static final Duration CAUGHT_UP = Duration.ofSeconds(1);

    private final Dispatcher dispatcher;
    private final Environment environment;
    private final String space;
    private final String prefix;
    private final long maxBytes;
    private final View view;
    private final long loadBy;
    private volatile @Nullable Cursor cursor;
    private volatile @Nullable Watcher watcher;

    /** Ahead of the view's own state during a load. */
    private ViewState state;

    private int setbacks;

    /** That of the client's history when the last load began. */
    private int generation;

    private ViewKeeper(Dispatcher dispatcher, String space, String prefix, long maxBytes) {
        if (maxBytes < 1) {
            throw new IllegalArgumentException("a view's maxBytes must be above zero, not " + maxBytes);
        }
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.space = space;
        this.prefix = Utf8.check("prefix", prefix, Limits.KEY_BYTES);
        this.maxBytes = maxBytes;
        this.view = new View(dispatcher, prefix);
        this.state = new ViewState(prefix);
        this.loadBy = environment.nanoTime() + Limits.DEFAULT_TIMEOUT.toNanos();
    }

    /** Returns a view that is still loading. From any thread. */
    static View start(Dispatcher dispatcher, String space, String prefix, long maxBytes) {
        ViewKeeper keeper = new ViewKeeper(dispatcher, space, prefix, maxBytes);
        if (!dispatcher.onLoop(keeper::begin)) {
            keeper.view.close();
        }
        return keeper.view;
    }

    /** On the loop. */
    private void begin() {
        if (dispatcher.isClosing()) {
            view.close();
            return;
        }
        Runnable stopper = view::close;
        if (!dispatcher.followers.admit(stopper)) {
            view.end(Followers.full());
            return;
        }
        Futures.whenDone(view.ended, (unused, either) -> {
            dispatcher.onLoop(() -> dispatcher.followers.remove(stopper));
            environment.runCallback(this::letGo);
        });
        environment.runCallback(this::load);
    }

    private void load() {
        generation = dispatcher.seen.generation();
        Options options = Options.within(Limits.READ_ONLY_TIMEOUT);
        Cursor pages = new Cursor(
                dispatcher,
                space,
                view.isOfPresentHistory() ? options.notBefore(view.time()) : options.afterOwnCommits(),
                Scan.prefix(prefix).limit(Limits.SCAN_ENTRIES),
                false);
        cursor = pages;
        state = new ViewState(prefix);
        step(() -> loadPage(pages));
    }

    private void loadPage(Cursor pages) {
        Futures.whenDone(
                pages.nextPageAsync(),
                (entries, failure) -> step(() -> {
                    if (failure != null) {
                        onFailure(failure);
                        return;
                    }
                    grow(state.with(
                            entries.stream()
                                    .map(entry -> new Change(entry.key(), Optional.of(entry.value())))
                                    .toList(),
                            pages.snapshotTime()));
                    if (pages.hasNextPage()) {
                        loadPage(pages);
                    } else {
                        follow(pages);
                    }
                }));
    }

    private void follow(Cursor pages) {
        Watcher started = Watcher.start(
                dispatcher,
                space,
                WatchSpec.prefix(prefix).after(pages.snapshotTime()),
                view.retries,
                update -> apply(update, pages));
        watcher = started;
        Futures.whenDone(started.ended, (unused, failure) -> {
            if (failure != null) {
                environment.runCallback(() -> step(() -> onFailure(failure)));
            }
        });
    }

    /** The snapshot stays open until the watch has caught up. Otherwise a load that outlasts the retention would always end in a gap. */
    private CompletableFuture<?> apply(WatchUpdate update, Cursor pages) {
        if (generation != dispatcher.seen.generation()) {
            throw TactusException.historyLost("this view was loaded");
        }
        long arrived = environment.nanoTime();
        grow(state.with(
                update.transactions().stream()
                        .flatMap(transaction -> transaction.changes().stream())
                        .toList(),
                update.progress().isAfter(state.time()) ? update.progress() : state.time()));
        view.publish(
                state,
                update.staleness()
                        .map(staleness -> arrived - staleness.toNanos())
                        .orElse(null),
                generation);
        if (update.transactions().isEmpty()
                || update.staleness()
                        .filter(staleness -> staleness.compareTo(CAUGHT_UP) < 0)
                        .isPresent()) {
            setbacks = 0;
            pages.close();
        }
        return Attempt.DONE;
    }

    private void grow(ViewState next) {
        if (next.bytes() > maxBytes) {
            throw new TactusException(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "the view of prefix %s has passed its limit of %s bytes, with %s keys; narrow the prefix, or raise maxBytes"
                            .formatted(Failures.quote(prefix), maxBytes, next.size()));
        }
        state = next;
    }

    private void onFailure(Throwable failure) {
        Reason reason = failure instanceof TactusException known ? known.reason() : Reason.REASON_UNSPECIFIED;
        // The space may be created again, or restored, in the history that has taken the place of the view's.
        boolean spaceLost = (reason == Reason.REASON_SPACE_UNKNOWN || reason == Reason.REASON_TRANSACTION_UNKNOWN)
                && view.loaded.isDone()
                && !view.isOfPresentHistory();
        boolean passing = spaceLost
                || Verdict.isOfAnotherHistory(reason)
                || failure instanceof NotRetainedException
                || failure instanceof TooStaleException
                || failure instanceof UnavailableException
                || failure instanceof DeadlineException;
        if (!passing || (!view.loaded.isDone() && environment.nanoTime() - loadBy >= 0)) {
            view.end(
                    failure instanceof RuntimeException cause
                            ? cause
                            : new IllegalStateException("the view failed", failure));
            return;
        }
        view.retries.failed((TactusException) failure);
        if (spaceLost) {
            view.spaceIsMissing(new TactusException(
                    Reason.REASON_HISTORY_LOST,
                    "the cluster was rewound or replaced, and has no space named " + Failures.quote(space)
                            + " now; the view loads again once there is one"));
        }
        letGo();
        int earlier = setbacks++;
        dispatcher.onLoop(() -> dispatcher.alarm(
                environment.nanoTime() + Backoff.RECONNECT.nanos(earlier, environment),
                view.ended,
                () -> environment.runCallback(this::load)));
    }

    /** Takes a step unless the view has ended. That can happen at any moment, so it looks again afterwards. */
    private void step(Runnable step) {
        try {
            if (!view.ended.isDone()) {
                step.run();
            }
        } catch (RuntimeException failure) {
            view.end(failure);
        }
        if (view.ended.isDone()) {
            letGo();
        }
    }

    private void letGo() {
        Optional.ofNullable(cursor).ifPresent(Cursor::close);
        Optional.ofNullable(watcher).ifPresent(Watcher::close);
    }
}
