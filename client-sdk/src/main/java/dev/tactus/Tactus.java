package dev.tactus;

import dev.tactus.internal.boundary.ApiAccess;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.connection.AdminClient;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.internal.security.ClientSecurity;
import dev.tactus.internal.transaction.BlockingRunner;
import dev.tactus.internal.transaction.ClientLane;
import dev.tactus.internal.transaction.ClientLanes;
import dev.tactus.internal.transaction.Execution;
import dev.tactus.internal.transaction.FutureRunner;
import dev.tactus.internal.transaction.KnownAborts;
import dev.tactus.internal.transport.GrpcEnvironment;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.TaskStatus;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A client of one cluster. Make one and share it: the requests of all its callers travel together.
 *
 * <p>The calls that manage the cluster try for 10 s. They report in the messages of the gRPC API, {@code dev.tactus.v1},
 * which are as stable as this package.
 *
 * <pre>{@code
 * try (Tactus tactus = Tactus.connect("localhost:7400")) {
 *     Key<Long> visits = Key.number("visits");
 *     tactus.space("default").update(tx -> tx.put(visits, tx.get(visits).orElse(0L) + 1));
 * }
 * }</pre>
 */
public final class Tactus implements AutoCloseable {

    static {
        ApiAccess.install(new PackageAccess());
    }

    private final ClientLanes lanes;
    private final AdminClient admin;

    private Tactus(Dispatcher dispatcher, TransactionTrace.@Nullable Client recording) {
        this.lanes = new ClientLanes(dispatcher, recording);
        this.admin = new AdminClient(dispatcher);
    }

    /**
     * Makes a client of the nodes at these {@code host:port} addresses, of which one string may hold several with commas
     * between. It reaches out to them on first use.
     *
     * @throws IllegalArgumentException if there is no address, or one is malformed
     */
    public static Tactus connect(String... addresses) {
        return builder(addresses).connect();
    }

    /** As {@link #connect}, with a chance to change the settings. */
    public static Builder builder(String... addresses) {
        return new Builder(List.of(addresses));
    }

    /** Names a space. Whether it exists shows when a transaction runs in it. */
    public Space space(String name) {
        return newSpace(Utf8.space(name));
    }

    /** As {@link #join(TransactionHandle, Options, Function)}, with all the time that the handle has. */
    public <T extends @Nullable Object> T join(
            TransactionHandle handle, Function<? super Transaction, ? extends T> function) {
        return join(handle, Options.within(handle.target.remaining()), function);
    }

    /**
     * Runs a function on this thread as a child of the transaction that gave the handle, and commits the child to that
     * parent exactly once. The work lasts only if the parent, and all above it, go on to commit. The function runs again
     * if it conflicts with a sibling or its lease runs out.
     *
     * @throws OutcomeUnknownException if the parent may have the child's work; after any other exception it has not
     * @throws TactusException with {@code REASON_ORPHANED} or {@code REASON_TRANSACTION_UNKNOWN} if the parent has ended
     */
    public <T extends @Nullable Object> T join(
            TransactionHandle handle, Options options, Function<? super Transaction, ? extends T> function) {
        return BlockingRunner.<T>root(joining(handle, options, true), BlockingTransaction.adapt(function));
    }

    /** As {@link #joinRead(TransactionHandle, Options, Function)}, with all the time that the handle has. */
    public <T extends @Nullable Object> T joinRead(
            TransactionHandle handle, Function<? super ReadOnlyTransaction, ? extends T> function) {
        return joinRead(handle, Options.within(handle.target.remaining()), function);
    }

    /** As {@link #join(TransactionHandle, Options, Function)}, for a child that only reads. Its parent may be read-only. */
    public <T extends @Nullable Object> T joinRead(
            TransactionHandle handle, Options options, Function<? super ReadOnlyTransaction, ? extends T> function) {
        return BlockingRunner.<T>root(joining(handle, options, false), BlockingReader.ReadOnlyForm.adapt(function));
    }

    /** As {@link #joinAsync(TransactionHandle, Options, Function)}, with all the time that the handle has. */
    public <T extends @Nullable Object> CompletableFuture<T> joinAsync(
            TransactionHandle handle, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return joinAsync(handle, Options.within(handle.target.remaining()), function);
    }

    /** As {@link #join(TransactionHandle, Options, Function)}, in the manner of {@link Space#runAsync(Options, Function)}. */
    public <T extends @Nullable Object> CompletableFuture<T> joinAsync(
            TransactionHandle handle,
            Options options,
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>root(joining(handle, options, true), FutureTransaction.adapt(function));
    }

    /** As {@link #joinReadAsync(TransactionHandle, Options, Function)}, with all the time that the handle has. */
    public <T extends @Nullable Object> CompletableFuture<T> joinReadAsync(
            TransactionHandle handle,
            Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
        return joinReadAsync(handle, Options.within(handle.target.remaining()), function);
    }

    /** The async form of {@link #joinRead(TransactionHandle, Options, Function)}. */
    public <T extends @Nullable Object> CompletableFuture<T> joinReadAsync(
            TransactionHandle handle,
            Options options,
            Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>root(joining(handle, options, false), FutureReader.ReadOnlyForm.adapt(function));
    }

    /** Creates a space with the default settings. */
    public Space createSpace(String name) {
        return createSpace(SpaceSpec.of(name));
    }

    /**
     * Creates a space. If this fails for want of an answer, the space may still have been created.
     *
     * @throws TactusException with {@code REASON_SPACE_EXISTS} if the name is taken
     */
    public Space createSpace(SpaceSpec spec) {
        return createSpace(spec.toRequest());
    }

    /** As {@link #createSpace(SpaceSpec)}, for settings that are at hand as a message of the gRPC API. */
    public Space createSpace(CreateSpaceRequest settings) {
        return admin.createSpace(settings, this::newSpace).await();
    }

    /** The async form of {@link #createSpace(SpaceSpec)}. */
    public CompletableFuture<Space> createSpaceAsync(SpaceSpec spec) {
        return createSpaceAsync(spec.toRequest());
    }

    /** The async form of {@link #createSpace(CreateSpaceRequest)}. */
    public CompletableFuture<Space> createSpaceAsync(CreateSpaceRequest settings) {
        return admin.createSpace(settings, this::newSpace).future();
    }

    /** Changes what a space reads, or its retention, and returns its settings as they now are. */
    public dev.tactus.v1.Space updateSpace(SpaceChange change) {
        return admin.updateSpace(change.wire).await();
    }

    /** The async form of {@link #updateSpace}. */
    public CompletableFuture<dev.tactus.v1.Space> updateSpaceAsync(SpaceChange change) {
        return admin.updateSpace(change.wire).future();
    }

    /**
     * Admits a hard task, which stays until it is removed. Admitting the very same task again changes nothing.
     *
     * @throws TactusException with {@code REASON_TASK_DOES_NOT_FIT}, and a message that says what would fit
     */
    public Task admit(TaskSpec task) {
        return admin.admit(task.wire, this::newTask).await();
    }

    /** The async form of {@link #admit}. */
    public CompletableFuture<Task> admitAsync(TaskSpec task) {
        return admin.admit(task.wire, this::newTask).future();
    }

    /**
     * Looks up a task that has been admitted.
     *
     * @throws TactusException with {@code REASON_TASK_UNKNOWN} if none has this name
     */
    public Task task(String name) {
        return admin.task(name, this::newTask).await();
    }

    /** The async form of {@link #task}. */
    public CompletableFuture<Task> taskAsync(String name) {
        return admin.task(name, this::newTask).future();
    }

    /** The admitted tasks by name, each with how its runs have fared under the present leader. */
    public List<TaskStatus> tasks() {
        return admin.tasks().await();
    }

    /** The async form of {@link #tasks}. */
    public CompletableFuture<List<TaskStatus>> tasksAsync() {
        return admin.tasks().future();
    }

    /** Removes a task, and aborts those of its runs that have not been decided. */
    public void removeTask(String name) {
        admin.removeTask(name).await();
    }

    /** The async form of {@link #removeTask}. */
    public CompletableFuture<Void> removeTaskAsync(String name) {
        return admin.removeTask(name).future();
    }

    /**
     * The greatest commit time of the updates that this client has made or resolved, in any space. After a rewind or a
     * restore it is no later than what the cluster then held.
     */
    public Optional<Instant> lastCommitTime() {
        long time = lanes.soft.dispatcher.observed().lastCommit();
        return time == 0 ? Optional.empty() : Optional.of(Instant.ofEpochSecond(0, time));
    }

    /** Describes the cluster as its leader sees it. */
    public GetStatusResponse status() {
        return admin.status().await();
    }

    /** The async form of {@link #status}. */
    public CompletableFuture<GetStatusResponse> statusAsync() {
        return admin.status().future();
    }

    /**
     * Settles the commit that an {@link OutcomeUnknownException#token} names: if it has not committed, it now never
     * will. The cluster remembers a commit for an hour; after that the answer is ABORTED whatever happened.
     *
     * @throws TactusException with {@code REASON_WRONG_CLUSTER} if the commit was sent to another cluster than this
     *     client's, such as the one from before a restore
     */
    public Outcome resolve(String token) {
        return admin.resolve(token).await();
    }

    /** The async form of {@link #resolve}. */
    public CompletableFuture<Outcome> resolveAsync(String token) {
        return admin.resolve(token).future();
    }

    /**
     * Closes the connections. A commit that is under way has a second to get its answer, and then fails with an {@link
     * OutcomeUnknownException}. Any other call fails with an {@link IllegalStateException}.
     */
    @Override
    public void close() {
        lanes.close().join();
    }

    /** The async form of {@link #close}. */
    public CompletableFuture<Void> closeAsync() {
        return Futures.handOver(lanes.soft.environment, lanes.close(), unused -> null);
    }

    KnownAborts knownAborts() {
        return lanes.soft.knownAborts;
    }

    private Execution joining(TransactionHandle handle, Options options, boolean writes) {
        ClientLane lane = lanes.of(handle.target);
        if (writes && handle.isReadOnly()) {
            throw new IllegalArgumentException("this is the handle of a read-only transaction; use joinRead");
        }
        return new Execution(lane, handle.target, options.values);
    }

    private Space newSpace(String name) {
        return new Space(lanes.soft, name);
    }

    private Task newTask(dev.tactus.v1.Task settings) {
        return new Task(lanes, settings);
    }

    /** The settings of a client. */
    public static final class Builder {
        /** Even after the longest deadline, every repeat falls within the hour for which request ids are kept. */
        private static final Duration LONGEST_RESOLUTION = Duration.ofMinutes(30);

        private final List<String> addresses;
        private Duration resolutionTimeout = Duration.ofMinutes(5);
        private int maxPendingRequests = 65_536;
        private @Nullable Path ca;
        private @Nullable String token;
        private @Nullable Environment environment;
        private @Nullable HistoryRecorder recorder;

        private Builder(List<String> addresses) {
            if (addresses.isEmpty()) {
                throw new IllegalArgumentException("give the address of at least one node, such as localhost:7400");
            }
            this.addresses = addresses.stream()
                    .flatMap(some -> Arrays.stream(some.split(",", -1)))
                    .map(String::strip)
                    .distinct()
                    .toList();
        }

        /**
         * How long past its deadline to go on asking about a commit that got no answer, before an {@link
         * OutcomeUnknownException}. 5 min by default, and at most 30 min.
         */
        public Builder resolutionTimeout(Duration timeout) {
            if (timeout.isNegative() || timeout.compareTo(LONGEST_RESOLUTION) > 0) {
                throw new IllegalArgumentException("resolutionTimeout must be from 0 to %s min, not %s"
                        .formatted(LONGEST_RESOLUTION.toMinutes(), timeout));
            }
            resolutionTimeout = timeout;
            return this;
        }

        /**
         * How many requests may await answers before more fail with an {@link UnavailableException}: 65,536 by default.
         * Hard runs have a separate limit of the same size.
         */
        public Builder maxPendingRequests(int requests) {
            if (requests < 1) {
                throw new IllegalArgumentException("maxPendingRequests must be at least 1, not " + requests);
            }
            maxPendingRequests = requests;
            return this;
        }

        /** Connects by TLS, and trusts only the nodes that this CA has signed: a PEM file, read by {@link #connect}. */
        public Builder ca(Path file) {
            ca = file;
            return this;
        }

        /** Sends a token with every call. Without {@link #ca}, {@link #connect} refuses any address beyond loopback. */
        public Builder token(String token) {
            this.token = token;
            return this;
        }

        /** Not public API. Replaces real threads, clocks and gRPC, as the simulator does. The client closes it. */
        public Builder environment(Environment environment) {
            this.environment = environment;
            return this;
        }

        /** Records every transaction of this client, for {@code tactus check}. The client does not close the recorder. */
        public Builder record(HistoryRecorder recorder) {
            this.recorder = recorder;
            return this;
        }

        /**
         * Makes the client, which reaches out to the nodes on first use.
         *
         * @throws IllegalArgumentException if an address, the token or the file of the CA cannot be used
         */
        public Tactus connect() {
            TransactionTrace.Client recording = recorder == null ? null : recorder.history.newClient();
            Environment chosen =
                    environment != null ? environment : new GrpcEnvironment(addresses, new ClientSecurity(ca, token));
            return new Tactus(
                    new Dispatcher(chosen, addresses, resolutionTimeout, maxPendingRequests, null), recording);
        }
    }
}
