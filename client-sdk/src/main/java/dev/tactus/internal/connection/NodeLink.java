package dev.tactus.internal.connection;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import dev.tactus.v1.TransactionServiceGrpc;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The stream to one host of one address, through all its reopenings. Runs on the loop.
 *
 * <p>Nothing is sent until the node has spoken, and shown that it serves the client's history. So a call that only ever
 * waited here certainly had no effect.
 */
public final class NodeLink {
    private static final Duration TICK = Duration.ofMillis(250);

    /** Silence is counted in ticks, not by the clock, so that a pause of this process is not blamed on the node. */
    private static final int SILENT_TICKS = 8;

    /** A message takes no more calls past this size, which leaves room for the largest request within its limit. */
    private static final int BATCH_BYTES = 256 << 10;

    /** Empty if the address is dialled as it is. */
    final String host;

    /** Whether this node has served the client's present history, and no other cluster is known to have its place. */
    boolean servedOwn;

    /** Whether its address resolved to its host at the last lookup. */
    boolean listed = true;

    private final Environment environment;
    private final String address;
    private final Dispatcher dispatcher;
    private final Router router;
    private final Set<PendingCall<?>> unsent = new LinkedHashSet<>();
    private final Map<Long, PendingCall<?>> sent = new LinkedHashMap<>();
    /** How to tell each watch on this link that it has been lost. */
    private final Set<Consumer<Failure>> watches = new LinkedHashSet<>();

    private @Nullable Stream stream;

    /** The next tick while there is a stream, and the end of the backoff while there is none. */
    private @Nullable Timer timer;

    private @Nullable String lastFailure;
    private @Nullable Failure refusal;
    private int failures;
    private long lastTag;
    private boolean flushQueued;

    /** Why the node that last spoke here was foreign, and since when. Null if it was not. */
    private @Nullable String whyForeign;

    private long foreignSince;

    NodeLink(Dispatcher dispatcher, String address, String host) {
        this.host = host;
        this.environment = dispatcher.environment;
        this.address = address;
        this.dispatcher = dispatcher;
        this.router = dispatcher.router;
    }

    boolean isLive() {
        return stream != null && stream.own;
    }

    /** Whether it is live, and its node says that it can serve transactions. */
    boolean serves() {
        NodeReport report = report();
        return isLive() && report != null && report.unavailable().isEmpty();
    }

    boolean isForeign() {
        return stream != null && stream.foreign;
    }

    long foreignForNanos() {
        return environment.nanoTime() - foreignSince;
    }

    /** False for a node of release 0.1.0, and until the node has spoken. */
    public boolean reportsHistory() {
        NodeReport report = report();
        return report != null && report.history() != null;
    }

    /** Null until the node has spoken on the present stream. */
    @Nullable
    NodeReport report() {
        return stream == null ? null : stream.report;
    }

    /** Whether the node has refused the client's position as lost, which overrides its report. */
    boolean hasLostHistory() {
        return stream != null && stream.lostHistory;
    }

    /** Notes that the node serves the client's history. Returns whether the link was not live before. */
    boolean markOwn() {
        Stream open = Objects.requireNonNull(stream);
        boolean wasLive = open.own;
        open.own = true;
        open.foreign = false;
        servedOwn = true;
        whyForeign = null;
        return !wasLive;
    }

    /** Calls that have been sent stay, since the node still answers them. */
    void markForeign(String why) {
        if (whyForeign == null) {
            foreignSince = environment.nanoTime();
        }
        if (!why.equals(whyForeign) && dispatcher.isPrimary()) {
            dispatcher.warn("The client sends nothing to " + name() + ": " + why + ".");
        }
        whyForeign = why;
        Objects.requireNonNull(stream).foreign = true;
        stopUsing(why);
    }

    /** The client has switched to another history, so this link must be classified again. */
    void resetAffinity() {
        servedOwn = false;
        if (stream != null) {
            stream.foreign = false;
            stream.lostHistory = false;
            stopUsing("the client has moved to another history");
        }
    }

    boolean leads() {
        return stream != null && stream.own && stream.leads;
    }

    boolean hasFailed() {
        return report() == null && lastFailure != null;
    }

    /** Why the node refused this client, until it is time to try again. */
    @Nullable
    Failure refusal() {
        return timer != null && stream == null ? refusal : null;
    }

    public String describe() {
        NodeReport report = report();
        String state;
        if (isForeign()) {
            state = whyForeign;
        } else if (report != null && !report.unavailable().isEmpty()) {
            state = Utf8.printable(report.unavailable());
        } else if (report != null) {
            state = isLive() ? "connected" : "it is not yet known which cluster it serves";
        } else {
            state = lastFailure == null ? "no answer yet" : lastFailure;
        }
        return name() + " (" + state + ")";
    }

    /** Opens the stream, unless it is open or backing off. */
    void open() {
        if (stream == null && timer == null) {
            stream = new Stream();
            timer = environment.schedule(TICK.toNanos(), stream::tick);
        }
    }

    /** Calls that arrive before the loop reaches the flush share a message. */
    void enqueue(PendingCall<?> call) {
        if (call.purpose == Purpose.RENEW && stream != null) {
            // A stream that is full must not cost its transactions their leases.
            markSent(call);
            sendUnary(stream.connection, (UnaryCall<?, ?>) call);
            return;
        }
        unsent.add(call);
        if (!flushQueued) {
            flushQueued = true;
            environment.execute(this::flush);
        }
    }

    /** Opens a watch on a live link. It also fails if the link is lost. */
    public Connection.Subscription watch(
            WatchRequest request, Consumer<WatchResponse> onMessage, Consumer<Failure> onEnd) {
        Connection connection = Objects.requireNonNull(stream).connection;
        setPosition(connection);
        Connection.Subscription call =
                connection.subscribe(TransactionServiceGrpc.getWatchMethod(), request, onMessage, onEnd);
        watches.add(onEnd);
        return new Connection.Subscription() {
            @Override
            public void request() {
                call.request();
            }

            @Override
            public void cancel() {
                watches.remove(onEnd);
                call.cancel();
            }
        };
    }

    void withdraw(PendingCall<?> call) {
        unsent.remove(call);
        sent.remove(call.tag);
    }

    void close() {
        Timer.cancelIfSet(timer);
        timer = null;
        if (stream != null) {
            stream.connection.close();
            stream = null;
        }
    }

    /** Closes for good a link that is not live. */
    void retire() {
        close();
        failSent();
    }

    /** A call or a watch was refused here. Such a refusal comes from the leader, and may be ahead of the node's report. */
    public void onRefusal(Failure refusal, int generation) {
        if (stream != null && refusal.getReason() == Reason.REASON_HISTORY_LOST && generation == router.generation()) {
            stream.lostHistory = true;
        }
    }

    private String name() {
        return host.isEmpty() ? address : address + " at " + host;
    }

    private void stopUsing(String why) {
        if (stream != null && stream.own) {
            stream.own = false;
            rerouteUnsent();
            endWatches(Failures.of(Reason.REASON_NO_REPLICA, "left " + name() + ": " + why));
        }
    }

    private void setPosition(Connection connection) {
        Position position = router.position();
        if (position != null) {
            connection.setPosition(position);
        }
    }

    private void flush() {
        flushQueued = false;
        while (stream != null && !unsent.isEmpty() && stream.connection.isWritable()) {
            sendBatch(stream.connection);
        }
    }

    private void sendBatch(Connection connection) {
        RunStreamRequest.Builder message = RunStreamRequest.newBuilder();
        long now = environment.nanoTime();
        int bytes = 0;
        for (Iterator<PendingCall<?>> calls = unsent.iterator(); calls.hasNext() && bytes < BATCH_BYTES; ) {
            PendingCall<?> call = calls.next();
            calls.remove();
            markSent(call);
            if (call instanceof StreamedCall run) {
                StreamCall.Builder builder =
                        StreamCall.newBuilder().setTag(call.tag).setRequest(run.copy(now));
                if (bytes == 0 && call.position != null && reportsHistory()) {
                    builder.setPosition(call.position);
                }
                StreamCall copy = builder.build();
                bytes += copy.getSerializedSize();
                message.addCalls(copy);
            } else {
                sendUnary(connection, (UnaryCall<?, ?>) call);
            }
        }
        if (bytes > 0) {
            connection.send(message.build());
        }
    }

    private void markSent(PendingCall<?> call) {
        call.tag = ++lastTag;
        call.generation = router.generation();
        call.position = router.position();
        sent.put(call.tag, call);
    }

    private <Q, R> void sendUnary(Connection connection, UnaryCall<Q, R> call) {
        long tag = call.tag;
        setPosition(connection);
        Consumer<R> onResponse = response -> {
            if (take(tag) != null) {
                dispatcher.onResponse(call, response);
            }
        };
        connection.call(call.method, call.request, onResponse, failure -> onFailure(tag, failure));
    }

    private void onReply(StreamReply reply) {
        if (!reply.hasResponse()) {
            onFailure(reply.getTag(), reply.getFailure());
        } else if (sent.get(reply.getTag()) instanceof StreamedCall call) {
            take(call.tag);
            dispatcher.onResponse(call, reply.getResponse());
        }
    }

    private void onFailure(long tag, Failure failure) {
        PendingCall<?> call = take(tag);
        if (call != null) {
            onRefusal(failure, call.generation);
            dispatcher.onFailure(call, failure);
        }
    }

    private @Nullable PendingCall<?> take(long tag) {
        PendingCall<?> call = sent.remove(tag);
        if (call != null) {
            call.tag = 0;
        }
        return call;
    }

    private void onLost(String cause, @Nullable Failure refused) {
        refusal = refused;
        close();
        lastFailure = cause;
        timer = environment.schedule(Backoff.RECONNECT.nanos(failures++, environment), () -> {
            timer = null;
            router.onLinkChanged();
        });
        rerouteUnsent();
        failSent();
        endWatches(lost());
        router.onLinkLost(this);
        if (router.refusal() != null) {
            router.onLinkChanged();
        }
    }

    private void rerouteUnsent() {
        List<PendingCall<?>> neverSent = List.copyOf(unsent);
        unsent.clear();
        neverSent.forEach(router::route);
    }

    private void failSent() {
        Failure lost = lost();
        List.copyOf(sent.keySet()).forEach(tag -> onFailure(tag, lost));
    }

    private void endWatches(Failure cause) {
        List.copyOf(watches).forEach(watch -> watch.accept(cause));
    }

    private Failure lost() {
        return Failures.of(Reason.REASON_OUTCOME_UNKNOWN, "lost the connection to " + describe());
    }

    /** One opening of the link. Its events count only while it is the current one. */
    private final class Stream implements Connection.Listener {
        final Connection connection =
                host.isEmpty() ? environment.connect(address, this) : environment.connectAt(address, host, this);

        @Nullable
        NodeReport report;

        boolean own;
        boolean foreign;
        boolean lostHistory;
        boolean leads;
        private int silentTicks;

        @Override
        public void onMessage(RunStreamResponse message) {
            if (stream != this) {
                return;
            }
            silentTicks = 0;
            leads = message.getLeader();
            if (report != null) {
                failures = 0;
            }
            report = NodeReport.of(message, report);
            lostHistory &= !message.hasHistory();
            router.onReport(NodeLink.this);
            message.getRepliesList().forEach(NodeLink.this::onReply);
        }

        @Override
        public void onWritable() {
            if (stream == this) {
                flush();
            }
        }

        @Override
        public void onClosed(String cause) {
            if (stream == this) {
                onLost(cause, null);
            }
        }

        @Override
        public void onRefused(Failure refused) {
            if (stream == this) {
                onLost(refused.getMessage(), refused);
            }
        }

        void tick() {
            if (++silentTicks > SILENT_TICKS) {
                onLost("silent for " + TICK.multipliedBy(SILENT_TICKS).toSeconds() + " s", null);
            } else {
                timer = environment.schedule(TICK.toNanos(), this::tick);
            }
        }
    }
}
