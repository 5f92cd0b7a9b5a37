package dev.tactus;

import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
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
 * The stream to one address, through all its reopenings. Runs on the loop.
 *
 * <p>Nothing is sent until the node has spoken. So a call that only ever waited here certainly had no effect.
 */
final class Link {
    private static final Duration TICK = Duration.ofMillis(250);

    /** Silence is counted in ticks rather than read off the clock, so that this process's own pause is not blamed. */
    private static final int SILENT_TICKS = 8;

    /** A message takes no more calls past this size, which leaves room for the largest request within its limit. */
    private static final int BATCH_BYTES = 256 << 10;

    private final Environment environment;
    private final String address;
    private final Dispatcher dispatcher;
    private final Router router;
    private final Set<Call<?>> unsent = new LinkedHashSet<>();
    private final Map<Long, Call<?>> sent = new LinkedHashMap<>();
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

    Link(Environment environment, String address, Dispatcher dispatcher, Router router) {
        this.environment = environment;
        this.address = address;
        this.dispatcher = dispatcher;
        this.router = router;
    }

    boolean isLive() {
        return stream != null && stream.heard;
    }

    boolean leads() {
        return stream != null && stream.leads;
    }

    boolean hasFailed() {
        return !isLive() && lastFailure != null;
    }

    /** Why the node would not have this client, until it is time to try again. */
    @Nullable
    Failure refusal() {
        return timer != null && stream == null ? refusal : null;
    }

    String describe() {
        return address + " (" + (lastFailure == null ? "no answer yet" : lastFailure) + ")";
    }

    /** Opens the stream, unless it is open or backing off. */
    void open() {
        if (stream == null && timer == null) {
            stream = new Stream();
            timer = environment.schedule(TICK.toNanos(), stream::tick);
        }
    }

    /** Calls that arrive before the loop reaches the flush share a message. */
    void enqueue(Call<?> call) {
        if (call.purpose == Call.Purpose.RENEW && stream != null) {
            // A stream that is full must not cost its transactions their leases.
            number(call);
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
    Connection.Subscription watch(WatchRequest request, Consumer<WatchResponse> onMessage, Consumer<Failure> onEnd) {
        Connection.Subscription call = Objects.requireNonNull(stream)
                .connection
                .subscribe(TransactionServiceGrpc.getWatchMethod(), request, onMessage, onEnd);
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

    void withdraw(Call<?> call) {
        unsent.remove(call);
        sent.remove(call.tag);
    }

    void close() {
        if (timer != null) {
            timer.cancel();
            timer = null;
        }
        if (stream != null) {
            stream.connection.close();
            stream = null;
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
        for (Iterator<Call<?>> calls = unsent.iterator(); calls.hasNext() && bytes < BATCH_BYTES; ) {
            Call<?> call = calls.next();
            calls.remove();
            number(call);
            if (call instanceof StreamedCall run) {
                StreamCall copy = StreamCall.newBuilder()
                        .setTag(call.tag)
                        .setRequest(run.copy(now))
                        .build();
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

    private void number(Call<?> call) {
        call.tag = ++lastTag;
        sent.put(call.tag, call);
    }

    private <Q, R> void sendUnary(Connection connection, UnaryCall<Q, R> call) {
        long tag = call.tag;
        connection.call(
                call.method,
                call.request,
                response -> {
                    if (take(tag) != null) {
                        dispatcher.onResponse(call, response);
                    }
                },
                failure -> onFailure(tag, failure));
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
        Call<?> call = take(tag);
        if (call != null) {
            dispatcher.onFailure(call, failure);
        }
    }

    private @Nullable Call<?> take(long tag) {
        Call<?> call = sent.remove(tag);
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
        List<Call<?>> neverSent = List.copyOf(unsent);
        unsent.clear();
        neverSent.forEach(router::route);
        Failure lost = Failures.of(Reason.REASON_OUTCOME_UNKNOWN, "lost the connection to " + describe());
        List.copyOf(sent.keySet()).forEach(tag -> onFailure(tag, lost));
        List.copyOf(watches).forEach(watch -> watch.accept(lost));
        if (router.refusal() != null) {
            router.onLinkChanged();
        }
    }

    /** One opening of the link. Its events count only while it is the current one. */
    private final class Stream implements Connection.Listener {
        final Connection connection = environment.connect(address, this);
        boolean heard;
        boolean leads;
        private int silentTicks;

        @Override
        public void onMessage(RunStreamResponse message) {
            if (stream != this) {
                return;
            }
            silentTicks = 0;
            leads = message.getLeader();
            if (heard) {
                failures = 0;
            } else {
                heard = true;
                router.onLinkChanged();
            }
            message.getRepliesList().forEach(Link.this::onReply);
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
