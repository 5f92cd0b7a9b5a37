package dev.tactus;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.step.Query;
import dev.tactus.internal.transaction.BlockingRunner;
import dev.tactus.internal.transaction.ClientLane;
import dev.tactus.internal.transaction.Execution;
import dev.tactus.internal.transaction.Execution.Kind;
import dev.tactus.internal.transaction.FutureRunner;
import dev.tactus.internal.transaction.ReadCall;
import dev.tactus.internal.watch.PublishedView;
import dev.tactus.internal.watch.ResumableWatch;
import dev.tactus.internal.watch.ViewLoader;
import dev.tactus.v1.WatchRequest;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A named set of keys, in which transactions run. Safe to share between threads.
 *
 * <p>A transaction's function runs again after a conflict or a failover, so it should change nothing but the
 * transaction. Each call here is a transaction of its own, even from inside another's function.
 */
public final class Space {
    private final ClientLane lane;
    private final String name;

    Space(ClientLane lane, String name) {
        this.lane = lane;
        this.name = name;
    }

    /** The name of the space. */
    public String name() {
        return name;
    }

    /** As {@link #run(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> T run(Function<? super Transaction, ? extends T> function) {
        return run(Options.defaults(), function);
    }

    /**
     * Runs a function on this thread as a transaction, commits it exactly once, and returns its result. If the function
     * throws, the transaction is rolled back and the exception is thrown here.
     *
     * @throws OutcomeUnknownException if it may have committed; after any other exception it had no effect
     * @throws TactusException if it failed
     * @throws java.util.concurrent.CancellationException if the thread was interrupted, which it remains
     */
    public <T extends @Nullable Object> T run(Options options, Function<? super Transaction, ? extends T> function) {
        return BlockingRunner.<T>root(execution(options, Kind.UPDATE), BlockingTransaction.adapt(function));
    }

    /** As {@link #update(Options, Consumer)}, with the default options. */
    public void update(Consumer<? super Transaction> function) {
        update(Options.defaults(), function);
    }

    /** As {@link #run(Options, Function)}, for a function with no result. */
    public void update(Options options, Consumer<? super Transaction> function) {
        BlockingTransaction.update(execution(options, Kind.UPDATE), function);
    }

    /** As {@link #read(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> T read(Function<? super ReadOnlyTransaction, ? extends T> function) {
        return read(Options.defaults(), function);
    }

    /**
     * Runs a function on this thread against the latest committed state, or the snapshot that the options name. No
     * conflict aborts it. The function of a snapshot of one space runs once, whichever nodes fail.
     */
    public <T extends @Nullable Object> T read(
            Options options, Function<? super ReadOnlyTransaction, ? extends T> function) {
        return BlockingRunner.<T>root(execution(options, Kind.READ_ONLY), BlockingReader.ReadOnlyForm.adapt(function));
    }

    /** As {@link #runAsync(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> CompletableFuture<T> runAsync(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return runAsync(Options.defaults(), function);
    }

    /**
     * As {@link #run(Options, Function)}, committing when the function's stage completes. The function and all
     * callbacks run on threads where they may block. Cancelling the future rolls the transaction back, unless its
     * commit is already under way.
     */
    public <T extends @Nullable Object> CompletableFuture<T> runAsync(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>root(execution(options, Kind.UPDATE), FutureTransaction.adapt(function));
    }

    /** As {@link #readAsync(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> CompletableFuture<T> readAsync(
            Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
        return readAsync(Options.defaults(), function);
    }

    /** As {@link #read(Options, Function)}, in the manner of {@link #runAsync(Options, Function)}. */
    public <T extends @Nullable Object> CompletableFuture<T> readAsync(
            Options options, Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>root(execution(options, Kind.READ_ONLY), FutureReader.ReadOnlyForm.adapt(function));
    }

    /** As {@link #commit(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> Committed<T> commit(Function<? super Transaction, ? extends T> function) {
        return commit(Options.defaults(), function);
    }

    /** As {@link #run(Options, Function)}, and also tells when the transaction committed. */
    public <T extends @Nullable Object> Committed<T> commit(
            Options options, Function<? super Transaction, ? extends T> function) {
        Execution update = execution(options, Kind.TIMED_UPDATE);
        T value = BlockingRunner.<T>root(update, BlockingTransaction.adapt(function));
        return Committed.<T>of(value, update.commitTime(), update.point());
    }

    /** As {@link #commitAsync(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> CompletableFuture<Committed<T>> commitAsync(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return commitAsync(Options.defaults(), function);
    }

    /** As {@link #runAsync(Options, Function)}, and also tells when the transaction committed. */
    public <T extends @Nullable Object> CompletableFuture<Committed<T>> commitAsync(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        Execution update = execution(options, Kind.TIMED_UPDATE);
        CompletableFuture<T> result = FutureRunner.<T>root(update, FutureTransaction.adapt(function));
        CompletableFuture<Committed<T>> committed =
                result.thenApply(value -> Committed.<T>of(value, update.commitTime(), update.point()));
        Futures.whenDone(committed, (unused, either) -> result.cancel(false));
        return committed;
    }

    /** As {@link #get(Options, String)}, with the default options. */
    public Optional<Value> get(String key) {
        return get(Options.defaults(), key);
    }

    /** Reads one key in one request, which leaves no transaction open. An absent key gives an empty result. */
    public Optional<Value> get(Options options, String key) {
        return getAll(options, key).get(0);
    }

    /** As {@link #get(Options, Key)}, with the default options. */
    public <T> Optional<T> get(Key<T> key) {
        return get(Options.defaults(), key);
    }

    /** As {@link #get(Options, String)}, for a typed key. */
    public <T> Optional<T> get(Options options, Key<T> key) {
        return getAll(options, List.of(key)).get(0);
    }

    /** As {@link #getAll(Options, String...)}, with the default options. */
    public List<Optional<Value>> getAll(String... keys) {
        return getAll(Options.defaults(), keys);
    }

    /** Reads keys of one state in one request, which leaves no transaction open. Their values come in the same order. */
    public List<Optional<Value>> getAll(Options options, String... keys) {
        return ReadCall.await(lane, name, options.values, Query.values("", keys));
    }

    /** As {@link #getAll(Options, List)}, with the default options. */
    public <T> List<Optional<T>> getAll(List<Key<T>> keys) {
        return getAll(Options.defaults(), keys);
    }

    /** As {@link #getAll(Options, String...)}, for typed keys. */
    public <T> List<Optional<T>> getAll(Options options, List<Key<T>> keys) {
        return ReadCall.await(lane, name, options.values, Query.typed("", keys));
    }

    /** As {@link #getAsync(Options, String)}, with the default options. */
    public CompletableFuture<Optional<Value>> getAsync(String key) {
        return getAsync(Options.defaults(), key);
    }

    /** The async form of {@link #get(Options, String)}. */
    public CompletableFuture<Optional<Value>> getAsync(Options options, String key) {
        return ReadCall.start(lane, name, options.values, Query.values("", key).map(values -> values.get(0)));
    }

    /** As {@link #getAsync(Options, Key)}, with the default options. */
    public <T> CompletableFuture<Optional<T>> getAsync(Key<T> key) {
        return getAsync(Options.defaults(), key);
    }

    /** The async form of {@link #get(Options, Key)}. */
    public <T> CompletableFuture<Optional<T>> getAsync(Options options, Key<T> key) {
        return ReadCall.start(
                lane, name, options.values, Query.typed("", List.of(key)).map(values -> values.get(0)));
    }

    /** As {@link #getAllAsync(Options, String...)}, with the default options. */
    public CompletableFuture<List<Optional<Value>>> getAllAsync(String... keys) {
        return getAllAsync(Options.defaults(), keys);
    }

    /** The async form of {@link #getAll(Options, String...)}. */
    public CompletableFuture<List<Optional<Value>>> getAllAsync(Options options, String... keys) {
        return ReadCall.start(lane, name, options.values, Query.values("", keys));
    }

    /** As {@link #getAllAsync(Options, List)}, with the default options. */
    public <T> CompletableFuture<List<Optional<T>>> getAllAsync(List<Key<T>> keys) {
        return getAllAsync(Options.defaults(), keys);
    }

    /** The async form of {@link #getAll(Options, List)}. */
    public <T> CompletableFuture<List<Optional<T>>> getAllAsync(Options options, List<Key<T>> keys) {
        return ReadCall.start(lane, name, options.values, Query.typed("", keys));
    }

    /** The newest 100 versions of a key, as of a snapshot that holds this client's commits. */
    public KeyHistory history(String key) {
        return history(HistorySpec.of(key));
    }

    /** As {@link #history(Options, HistorySpec)}, with the default options. */
    public KeyHistory history(HistorySpec spec) {
        return history(Options.defaults(), spec);
    }

    /** One page of a key's versions. Unless the options name a snapshot, it reads one that holds this client's commits. */
    public KeyHistory history(Options options, HistorySpec spec) {
        return ReadCall.await(lane, name, options.snapshot(), Query.history(spec.wire, spec));
    }

    /** As {@link #historyAsync(Options, HistorySpec)}, with the default options. */
    public CompletableFuture<KeyHistory> historyAsync(HistorySpec spec) {
        return historyAsync(Options.defaults(), spec);
    }

    /** The async form of {@link #history(Options, HistorySpec)}. */
    public CompletableFuture<KeyHistory> historyAsync(Options options, HistorySpec spec) {
        return ReadCall.start(lane, name, options.snapshot(), Query.history(spec.wire, spec));
    }

    /** A scan that may take an hour, of a snapshot that holds this client's commits. */
    public Cursor cursor(Scan scan) {
        return cursor(Options.within(Limits.READ_ONLY_TIMEOUT), scan);
    }

    /**
     * A scan that must end within the options' timeout. Unless they name a snapshot, it reads one that holds this client's
     * commits. This call does not wait.
     */
    public Cursor cursor(Options options, Scan scan) {
        return new Cursor(lane, name, options, scan, true);
    }

    /**
     * Starts a watch, without waiting for it. The listener gets one update at a time, on a thread where it may block. That
     * stops the stream, and holds up nothing else. A client may have 512 watches and views; one more fails with {@code
     * REASON_LIMIT_EXCEEDED}, which {@link Watch#started} and {@link Watch#ended} report.
     */
    public Watch watch(WatchSpec spec, Consumer<? super WatchUpdate> listener) {
        Objects.requireNonNull(listener, "listener");
        return watchAsync(spec, update -> {
            listener.accept(update);
            return Futures.DONE;
        });
    }

    /** As {@link #watch}, with the next update held back until the listener's stage completes. */
    public Watch watchAsync(WatchSpec spec, Function<? super WatchUpdate, ? extends CompletionStage<?>> listener) {
        WatchRequest request = spec.wire.toBuilder().setSpace(name).build();
        return new Watch(lane.environment, new ResumableWatch(lane.dispatcher, request, null, listener));
    }

    /** As {@link #view(String, long)}, with a limit of 64 MiB. */
    public View view(String prefix) {
        return view(prefix, View.DEFAULT_MAX_BYTES);
    }

    /**
     * Loads the keys under a prefix into memory, with this client's commits so far, and keeps them up to date. It counts
     * towards the client's limit of {@linkplain #watch watches}.
     *
     * @param maxBytes past this the view fails, now or later, with {@code REASON_LIMIT_EXCEEDED}
     */
    public View view(String prefix, long maxBytes) {
        PublishedView view = load(prefix, maxBytes);
        Futures.await(view.loaded, () -> view.end(new CancellationException("the caller was interrupted")));
        return new View(lane.environment, view);
    }

    /** As {@link #viewAsync(String, long)}, with a limit of 64 MiB. */
    public CompletableFuture<View> viewAsync(String prefix) {
        return viewAsync(prefix, View.DEFAULT_MAX_BYTES);
    }

    /** As {@link #view(String, long)}. Cancelling the future closes the view. */
    public CompletableFuture<View> viewAsync(String prefix, long maxBytes) {
        PublishedView view = load(prefix, maxBytes);
        Environment environment = lane.environment;
        CompletableFuture<View> loaded =
                Futures.handOver(environment, view.loaded, done -> new View(environment, view));
        Futures.whenDone(loaded, (unused, failure) -> {
            if (failure != null) {
                view.end(null);
            }
        });
        return loaded;
    }

    private PublishedView load(String prefix, long maxBytes) {
        BiFunction<Options, Scan, Cursor> openCursor = (options, scan) -> new Cursor(lane, name, options, scan, false);
        return new ViewLoader(lane.dispatcher, name, prefix, maxBytes, new ViewState(prefix), openCursor).start();
    }

    private Execution execution(Options options, Kind kind) {
        return new Execution(lane, name, options.values, kind);
    }
}
