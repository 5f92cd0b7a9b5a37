package dev.tactus.simulator.cluster;

import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.world.SimulatedNetwork;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import dev.tactus.v1.WatchRequest;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A client's connection to one run of a node, standing in for gRPC at both ends. */
final class SimulatedConnection implements Connection {
    private static final long HEARTBEAT_NANOS = Duration.ofMillis(400).toNanos();
    private static final long STARTING_NANOS = Duration.ofMillis(25).toNanos();

    /** One direction. Like TCP, it delivers nothing that follows a loss. */
    private final class Stream {
        private final SimulatedProcess from;
        private final SimulatedProcess to;
        private long sent;
        private long received;

        Stream(SimulatedProcess from, SimulatedProcess to) {
            this.from = from;
            this.to = to;
        }

        void send(int bytes, Runnable arrived) {
            long sequence = sent++;
            network.send(from.machine(), to, this, bytes, () -> {
                if (sequence == received) {
                    received++;
                    arrived.run();
                } else {
                    reset("connection reset");
                }
            });
        }
    }

    /** A watch. As over gRPC, the node runs a little ahead of what the client has asked for, and then waits. */
    private final class Watch<R> implements Subscription {
        private static final int MESSAGES_AHEAD = 2;

        private final MethodDescriptor<?, R> method;
        private final Consumer<R> onMessage;
        private final Consumer<Failure> onEnd;
        private final ArrayDeque<Reply> arrived = new ArrayDeque<>();
        private int wanted;
        private boolean cancelled;

        // The node's end.
        private final @Nullable Position seen = position;
        private WatchRequest next;
        private int window;
        private boolean polling;

        Watch(MethodDescriptor<?, R> method, WatchRequest request, Consumer<R> onMessage, Consumer<Failure> onEnd) {
            this.method = method;
            this.next = request;
            this.onMessage = onMessage;
            this.onEnd = onEnd;
        }

        @Override
        public void request() {
            wanted++;
            client.execute(this::deliver);
        }

        @Override
        public void cancel() {
            cancelled = true;
        }

        void widen(int messages) {
            up.send(0, () -> {
                window += messages;
                poll();
            });
        }

        private void poll() {
            if (polling || window == 0 || cancelled || closed) {
                return;
            }
            polling = true;
            window--;
            node.gateway().submit(positioned(Call.newBuilder().setWatch(next), seen), reply -> {
                down.send(reply.getSerializedSize(), () -> {
                    arrived.add(reply);
                    deliver();
                });
                if (!reply.hasFailure()) {
                    next = next.toBuilder()
                            .setToken(reply.getWatch().getToken())
                            .build();
                    polling = false;
                    node.process().execute(this::poll);
                }
            });
        }

        private void deliver() {
            while (!closed
                    && !cancelled
                    && !arrived.isEmpty()
                    && (wanted > 0 || arrived.element().hasFailure())) {
                Reply reply = arrived.remove();
                if (reply.hasFailure()) {
                    onEnd.accept(reply.getFailure());
                } else {
                    wanted--;
                    widen(1);
                    onMessage.accept(response(method, reply));
                }
            }
        }
    }

    private final SimulatedNetwork network;
    private final SimulatedProcess client;
    private final SimulatedNode.Running node;
    private final Listener listener;

    private final Stream up;
    private final Stream down;
    /** For each call of the stream, what tells the gateway that its caller has gone. That does nothing once it is answered. */
    private final List<Runnable> submitted = new ArrayList<>();

    private boolean closed;
    private @Nullable Position position;

    // The node's end.
    private @Nullable Position streamPosition;
    private @Nullable ClusterHistory told;

    /** The node has noticed that the connection is closed, or that its client has died. */
    private boolean abandoned;

    SimulatedConnection(
            SimulatedNetwork network, SimulatedProcess client, SimulatedNode.Running node, Listener listener) {
        this.network = network;
        this.client = client;
        this.node = node;
        this.listener = listener;

        this.up = new Stream(client, node.process());
        this.down = new Stream(node.process(), client);
        up.send(0, this::heartbeat);
    }

    @Override
    public boolean isWritable() {
        return true;
    }

    /** What was sent may still arrive after the client has closed the connection and tried another. */
    @Override
    public void send(RunStreamRequest message) {
        if (!node.process().alive()) {
            reset("connection reset");
        }
        up.send(message.getSerializedSize(), () -> {
            for (StreamCall call : message.getCallsList()) {
                streamPosition = call.hasPosition() ? call.getPosition() : streamPosition;
                Call run = positioned(Call.newBuilder().setRun(call.getRequest()), streamPosition);
                Runnable abandon = node.gateway().submit(run, reply -> answer(call.getTag(), reply));
                submitted.add(abandon);
                if (abandoned) {
                    abandon.run();
                }
            }
        });
    }

    @Override
    public <Q, R> void call(
            MethodDescriptor<Q, R> method, Q request, Consumer<R> onResponse, Consumer<Failure> onFailure) {
        FieldDescriptor field = Call.getDescriptor().getFields().stream()
                .filter(each -> each.getType() == FieldDescriptor.Type.MESSAGE)
                .filter(each -> each.getMessageType().equals(((Message) request).getDescriptorForType()))
                .findFirst()
                .orElseThrow();
        Call positioned = positioned(Call.newBuilder().setField(field, request), position);
        Consumer<Reply> respond = reply -> down.send(reply.getSerializedSize(), () -> {
            if (!closed && reply.hasFailure()) {
                onFailure.accept(reply.getFailure());
            } else if (!closed) {
                onResponse.accept(response(method, reply));
            }
        });
        up.send(0, () -> node.gateway().submit(positioned, respond));
    }

    @Override
    public <Q, R> Subscription subscribe(
            MethodDescriptor<Q, R> method, Q request, Consumer<R> onMessage, Consumer<Failure> onEnd) {
        Watch<R> watch = new Watch<>(method, (WatchRequest) request, onMessage, onEnd);
        watch.widen(Watch.MESSAGES_AHEAD);
        return watch;
    }

    @Override
    public void setPosition(Position seen) {
        position = seen;
    }

    @Override
    public void close() {
        closed = true;
    }

    private Call positioned(Call.Builder call, @Nullable Position seen) {
        return (seen == null || node.firstRelease() ? call : call.setPosition(seen)).build();
    }

    private static <R> R response(MethodDescriptor<?, R> method, Reply reply) {
        FieldDescriptor field =
                Reply.getDescriptor().findFieldByNumber(reply.getResponseCase().getNumber());
        return method.parseResponse(
                ((Message) reply.getField(field)).toByteString().newInput());
    }

    private void answer(long tag, Reply reply) {
        StreamReply.Builder answer = StreamReply.newBuilder().setTag(tag);
        answer = reply.hasFailure() ? answer.setFailure(reply.getFailure()) : answer.setResponse(reply.getRun());
        tell(RunStreamResponse.newBuilder().addReplies(answer));
    }

    private void heartbeat() {
        if (!closed && client.alive()) {
            tell(RunStreamResponse.newBuilder());
            boolean starting = node.gateway().history().getCluster().isEmpty();
            node.process().schedule(starting ? STARTING_NANOS : HEARTBEAT_NANOS, this::heartbeat);
        } else {
            abandoned = true;
            submitted.forEach(Runnable::run);
        }
    }

    private void tell(RunStreamResponse.Builder builder) {
        if (!node.firstRelease()) {
            builder.setTime(node.gateway().position().getTime())
                    .setUnavailable(node.gateway().whyNotServing().orElse(""));
            if (!node.gateway().history().equals(told)) {
                told = node.gateway().history();
                builder.setHistory(told);
            }
        }
        RunStreamResponse message = builder.setLeader(node.gateway().leads()).build();
        down.send(message.getSerializedSize(), () -> {
            if (!closed) {
                listener.onMessage(message);
                // Stands for TCP's acknowledgements, through which a loss in the other direction comes to light.
                if (message.getRepliesCount() == 0) {
                    up.send(0, () -> {});
                }
            }
        });
    }

    private void reset(String cause) {
        client.execute(() -> {
            if (!closed) {
                closed = true;
                listener.onClosed(cause);
            }
        });
    }
}
