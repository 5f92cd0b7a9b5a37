package dev.tactus.internal.watch;

import static dev.tactus.internal.boundary.ApiAccess.api;
import static dev.tactus.internal.boundary.ApiAccess.limitExceeded;

import dev.tactus.Change;
import dev.tactus.Cursor;
import dev.tactus.DeadlineException;
import dev.tactus.Entry;
import dev.tactus.NotRetainedException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.TactusException;
import dev.tactus.TooStaleException;
import dev.tactus.UnavailableException;
import dev.tactus.ViewState;
import dev.tactus.WatchUpdate;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.connection.BackgroundWork;
import dev.tactus.internal.connection.Backoff;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.connection.FailureKind;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.WatchRequest;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Fills a view: it scans a snapshot, watches from that snapshot's time, and starts again after a gap or in a new
 * history. Its steps follow one another on callback threads, so that the loop does none of the work.
 */
public final class ViewLoader {
    private static final Duration CAUGHT_UP = Duration.ofSeconds(1);

    private final Dispatcher dispatcher;
    private final Environment environment;
    private final String space;
    private final String prefix;
    private final long maxBytes;
    private final ViewState empty;
    private final BiFunction<Options, Scan, Cursor> openCursor;
    private final RetryWarnings retries;
    private final PublishedView view;
    private final long loadBy;
    private volatile @Nullable Cursor cursor;
    private volatile @Nullable ResumableWatch watch;

    /** Ahead of the view's own state during a load. */
    private ViewState state;

    private int failures;

    /** The generation of the client's history when the last load began. */
    private int generation;

    /** The cursors that {@code openCursor} gives must be of the space, and keep their snapshots until closed. */
    public ViewLoader(
            Dispatcher dispatcher,
            String space,
            String prefix,
            long maxBytes,
            ViewState empty,
            BiFunction<Options, Scan, Cursor> openCursor) {
        if (maxBytes < 1) {
            throw new IllegalArgumentException("a view's maxBytes must be above zero, not " + maxBytes);
        }
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.space = space;
        this.prefix = Utf8.prefix(prefix);
        this.maxBytes = maxBytes;
        this.empty = empty;
        this.openCursor = openCursor;
        this.retries = new RetryWarnings(dispatcher, "view", prefix);
        this.view = new PublishedView(dispatcher, empty, retries);
        this.state = empty;
        this.loadBy = environment.nanoTime() + Limits.DEFAULT_TIMEOUT.toNanos();
    }

    /** Returns a view that is still loading. From any thread. */
    public PublishedView start() {
        if (!dispatcher.onLoop(this::begin)) {
            view.end(null);
        }
        return view;
    }

    /** On the loop. */
    private void begin() {
        if (dispatcher.isClosing()) {
            view.end(null);
            return;
        }
        Runnable stopper = () -> view.end(null);
        if (!dispatcher.background.admitWatch(stopper)) {
            view.end(BackgroundWork.tooManyWatches());
            return;
        }
        Futures.whenDone(view.ended, (unused, either) -> {
            dispatcher.onLoop(() -> dispatcher.background.remove(stopper));
            environment.runCallback(this::closeSources);
        });
        environment.runCallback(this::load);
    }

    private void load() {
        generation = dispatcher.observed().generation();
        Options options = Options.within(Limits.READ_ONLY_TIMEOUT);
        Cursor pages = openCursor.apply(
                view.isOfPresentHistory() ? options.notBefore(view.time()) : options.afterOwnCommits(),
                Scan.prefix(prefix).limit(Limits.SCAN_ENTRIES));
        cursor = pages;
        state = empty;
        step(() -> loadPage(pages));
    }

    private void loadPage(Cursor pages) {
        Futures.whenDone(
                pages.nextPageAsync(),
                (entries, failure) -> step(failure == null ? () -> onPage(entries, pages) : () -> onFailure(failure)));
    }

    private void onPage(List<Entry> entries, Cursor pages) {
        List<Change> changes = entries.stream()
                .map(entry -> new Change(entry.key(), Optional.of(entry.value())))
                .toList();
        grow(changes, pages.snapshotTime());
        if (pages.hasNextPage()) {
            loadPage(pages);
        } else {
            follow(pages);
        }
    }

    private void follow(Cursor pages) {
        WatchRequest request = WatchRequest.newBuilder()
                .setSpace(space)
                .setPrefix(prefix)
                .setAfter(Times.timestamp(pages.snapshotTime()))
                .build();
        ResumableWatch started = new ResumableWatch(dispatcher, request, retries, update -> apply(update, pages));
        watch = started;
        Futures.whenDone(started.ended, (unused, failure) -> {
            if (failure != null) {
                environment.runCallback(() -> step(() -> onFailure(failure)));
            }
        });
    }

    /** Keeps the snapshot open until the watch has caught up, or a load slower than the retention would hit a gap. */
    private CompletableFuture<?> apply(WatchUpdate update, Cursor pages) {
        if (generation != dispatcher.observed().generation()) {
            throw api().historyLost("this view was loaded");
        }
        long arrived = environment.nanoTime();
        List<Change> changes = update.transactions().stream()
                .flatMap(transaction -> transaction.changes().stream())
                .toList();
        grow(changes, update.progress().isAfter(state.time()) ? update.progress() : state.time());
        Duration staleness = update.staleness().orElse(null);
        view.publish(state, staleness == null ? null : arrived - staleness.toNanos(), generation);
        if (update.transactions().isEmpty() || (staleness != null && staleness.compareTo(CAUGHT_UP) < 0)) {
            failures = 0;
            pages.close();
        }
        return Futures.DONE;
    }

    private void grow(List<Change> changes, Instant time) {
        ViewState next = api().apply(state, changes, time);
        if (next.bytes() > maxBytes) {
            throw limitExceeded(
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
        boolean temporary = spaceLost
                || FailureKind.isOfAnotherHistory(reason)
                || failure instanceof NotRetainedException
                || failure instanceof TooStaleException
                || failure instanceof UnavailableException
                || failure instanceof DeadlineException;
        if (!temporary || (!view.loaded.isDone() && environment.nanoTime() - loadBy >= 0)) {
            view.end(failure instanceof RuntimeException e ? e : new IllegalStateException("the view failed", failure));
            return;
        }
        retries.failed((TactusException) failure);
        if (spaceLost) {
            String message = "the cluster was rewound or replaced, and has no space named " + Failures.quote(space)
                    + " now; the view loads again once there is one";
            view.spaceIsMissing(api().exception(Reason.REASON_HISTORY_LOST, message));
        }
        closeSources();
        int earlier = failures++;
        dispatcher.onLoop(() -> dispatcher.runAt(
                environment.nanoTime() + Backoff.RECONNECT.nanos(earlier, environment),
                view.ended,
                () -> environment.runCallback(this::load)));
    }

    /** Takes a step unless the view has ended. The view can end at any moment, so this checks again afterwards. */
    private void step(Runnable step) {
        try {
            if (!view.ended.isDone()) {
                step.run();
            }
        } catch (RuntimeException failure) {
            view.end(failure);
        }
        if (view.ended.isDone()) {
            closeSources();
        }
    }

    private void closeSources() {
        Optional.ofNullable(cursor).ifPresent(Cursor::close);
        Optional.ofNullable(watch).ifPresent(ResumableWatch::close);
    }
}
