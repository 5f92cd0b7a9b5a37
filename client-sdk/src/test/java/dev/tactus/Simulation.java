package dev.tactus;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import java.util.function.Function;

/** Three nodes in front of one {@link ModelCluster}, on the test's own thread and in virtual time. */
final class Simulation implements Environment {
    private static final long HOP_NANOS = 100_000;
    private static final long HEARTBEAT_NANOS = 400_000_000;

    /** What a node does with a request; an empty result is no reply. */
    interface Handler extends Function<RunRequest, Optional<StreamReply>> {}

    private record Event(long time, long order, Runnable task) {}

    final ModelCluster cluster = new ModelCluster();
    final Node a = new Node("a");
    final Node b = new Node("b");
    final Node c = new Node("c");
    final List<Node> nodes = List.of(a, b, c);
    final Random random;

    /** Deal with the next requests, one each, at whichever node they arrive. */
    final Queue<Handler> script = new ArrayDeque<>();

    Handler usually = request -> Optional.of(cluster.run(request));
    final List<RenewRequest> renewals = new ArrayList<>();
    Function<RenewRequest, Optional<RenewResponse>> renewing =
            request -> Optional.of(RenewResponse.getDefaultInstance());
    boolean closed;

    private final PriorityQueue<Event> events =
            new PriorityQueue<>(Comparator.comparingLong(Event::time).thenComparingLong(Event::order));
    private long now;
    private long order;

    Simulation(long seed) {
        random = new Random(seed);
        a.leader = true;
    }

    Tactus.Builder builder() {
        return Tactus.builder("a", "b", "c").environment(this);
    }

    Duration elapsed() {
        return Duration.ofNanos(now);
    }

    void advance(Duration time) {
        long until = now + time.toNanos();
        while (!events.isEmpty() && events.peek().time() <= until) {
            step();
        }
        now = until;
    }

    <T> T await(CompletableFuture<T> future) {
        settle(future);
        return future.join();
    }

    Throwable failureOf(CompletableFuture<?> future) {
        settle(future);
        assertThat(future).isCompletedExceptionally();
        return future.handle((value, failure) -> failure).join();
    }

    void settle(CompletableFuture<?> future) {
        long limit = now + Duration.ofHours(1).toNanos();
        while (!future.isDone()) {
            assertThat(!events.isEmpty() && now < limit)
                    .as("the future makes progress")
                    .isTrue();
            step();
        }
    }

    private void step() {
        Event event = events.remove();
        now = event.time();
        event.task().run();
    }

    /** Far from zero, and wrapping around within a second, as a real monotonic clock may. */
    @Override
    public long nanoTime() {
        return Long.MAX_VALUE - 500_000_000 + now;
    }

    @Override
    public long randomLong() {
        return random.nextLong();
    }

    @Override
    public void execute(Runnable task) {
        if (closed) {
            throw new RejectedExecutionException();
        }
        schedule(0, task);
    }

    @Override
    public Timer schedule(long delayNanos, Runnable task) {
        Event event = new Event(now + delayNanos, order++, task);
        events.add(event);
        return () -> events.remove(event);
    }

    @Override
    public void runCallback(Runnable callback) {
        schedule(0, callback);
    }

    @Override
    public Connection connect(String address, Connection.Listener listener) {
        return nodes.get(address.charAt(0) - 'a').accept(listener);
    }

    @Override
    public void close() {
        closed = true;
    }

    final class Node {
        final String address;
        final List<RunStreamRequest> messages = new ArrayList<>();
        final List<Stream> streams = new ArrayList<>();
        boolean leader;
        boolean frozen;
        boolean down;
        int connects;
        private boolean writable = true;

        Node(String address) {
            this.address = address;
        }

        List<RunRequest> requests() {
            return messages.stream()
                    .flatMap(message -> message.getCallsList().stream())
                    .map(StreamCall::getRequest)
                    .toList();
        }

        void kill() {
            down = true;
            leader = false;
            dropStreams();
        }

        void dropStreams() {
            List.copyOf(streams).forEach(stream -> stream.end("connection reset"));
        }

        void setWritable(boolean writable) {
            this.writable = writable;
            streams.forEach(stream -> schedule(0, stream.listener::onWritable));
        }

        private Stream accept(Connection.Listener listener) {
            connects++;
            Stream stream = new Stream(listener);
            streams.add(stream);
            if (down) {
                stream.end("connection refused");
            } else {
                stream.heartbeat();
            }
            return stream;
        }

        final class Stream implements Connection {
            private final Listener listener;

            Stream(Listener listener) {
                this.listener = listener;
            }

            @Override
            public boolean isWritable() {
                return writable;
            }

            @Override
            public void send(RunStreamRequest message) {
                messages.add(message);
                schedule(HOP_NANOS, () -> message.getCallsList().forEach(this::serve));
            }

            @Override
            public <Q, R> void call(
                    MethodDescriptor<Q, R> method, Q request, Consumer<R> onResponse, Consumer<Failure> onFailure) {
                schedule(HOP_NANOS, () -> {
                    if (request instanceof RenewRequest renewal) {
                        renewals.add(renewal);
                        renewing.apply(renewal)
                                .ifPresent(answer -> onResponse.accept(method.parseResponse(
                                        answer.toByteString().newInput())));
                        return;
                    }
                    var outcome = cluster.outcome(((GetOutcomeRequest) request).getClientRequest());
                    onResponse.accept(
                            method.parseResponse(outcome.toByteString().newInput()));
                });
            }

            @Override
            public void close() {
                streams.remove(this);
            }

            private void serve(StreamCall call) {
                if (!frozen && !down) {
                    (script.isEmpty() ? usually : script.remove())
                            .apply(call.getRequest())
                            .ifPresent(reply -> say(RunStreamResponse.newBuilder()
                                    .addReplies(reply.toBuilder().setTag(call.getTag()))));
                }
            }

            private void heartbeat() {
                if (streams.contains(this)) {
                    say(RunStreamResponse.newBuilder());
                    schedule(HEARTBEAT_NANOS, this::heartbeat);
                }
            }

            private void say(RunStreamResponse.Builder message) {
                if (!frozen && streams.contains(this)) {
                    RunStreamResponse built = message.setLeader(leader).build();
                    schedule(HOP_NANOS, () -> listener.onMessage(built));
                }
            }

            private void end(String cause) {
                close();
                schedule(HOP_NANOS, () -> listener.onClosed(cause));
            }
        }
    }
}
