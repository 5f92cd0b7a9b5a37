package dev.tactus.simulator.cluster;

import dev.tactus.environment.Connection;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.world.Incarnation;
import dev.tactus.simulator.world.Wires;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import dev.tactus.v1.UpdateSpaceRequest;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.function.Consumer;

/** A client's connection to one run of a node, standing in for gRPC at both ends. */
final class SimulatedConnection implements Connection {
    private static final long HEARTBEAT_NANOS = Duration.ofMillis(400).toNanos();

    /** One direction. Like TCP, it delivers nothing that follows a loss. */
    private final class Stream {
        private final Incarnation from;
        private final Incarnation to;
        private long sent;
        private long received;

        Stream(Incarnation from, Incarnation to) {
            this.from = from;
            this.to = to;
        }

        void send(int bytes, Runnable arrived) {
            long sequence = sent++;
            wires.send(from.machine(), to, this, bytes, () -> {
                if (sequence == received) {
                    received++;
                    arrived.run();
                } else {
                    reset("connection reset");
                }
            });
        }
    }

    private final Wires wires;
    private final Incarnation client;
    private final SimulatedNode.Running node;
    private final Listener listener;
    private final Stream up;
    private final Stream down;
    private boolean closed;

    SimulatedConnection(Wires wires, Incarnation client, SimulatedNode.Running node, Listener listener) {
        this.wires = wires;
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
                node.gateway()
                        .submit(Call.newBuilder().setRun(call.getRequest()).build(), reply -> {
                            StreamReply.Builder answer =
                                    StreamReply.newBuilder().setTag(call.getTag());
                            tell(RunStreamResponse.newBuilder()
                                    .addReplies(
                                            reply.hasFailure()
                                                    ? answer.setFailure(reply.getFailure())
                                                    : answer.setResponse(reply.getRun())));
                        });
            }
        });
    }

    @Override
    public <Q, R> void call(
            MethodDescriptor<Q, R> method, Q request, Consumer<R> onResponse, Consumer<Failure> onFailure) {
        Call.Builder call = Call.newBuilder();
        if (request instanceof GetOutcomeRequest getOutcome) {
            call.setGetOutcome(getOutcome);
        } else if (request instanceof RenewRequest renew) {
            call.setRenew(renew);
        } else if (request instanceof CreateSpaceRequest createSpace) {
            call.setCreateSpace(createSpace);
        } else if (request instanceof UpdateSpaceRequest updateSpace) {
            call.setUpdateSpace(updateSpace);
        } else if (request instanceof AdmitTaskRequest admitTask) {
            call.setAdmitTask(admitTask);
        } else if (request instanceof ListTasksRequest listTasks) {
            call.setListTasks(listTasks);
        } else if (request instanceof RemoveTaskRequest removeTask) {
            call.setRemoveTask(removeTask);
        } else {
            call.setGetStatus((GetStatusRequest) request);
        }
        up.send(
                0,
                () -> node.gateway()
                        .submit(
                                call.build(),
                                reply -> down.send(reply.getSerializedSize(), () -> {
                                    if (closed) {
                                        return;
                                    }
                                    if (reply.hasFailure()) {
                                        onFailure.accept(reply.getFailure());
                                    } else {
                                        onResponse.accept(response(method, reply));
                                    }
                                })));
    }

    @Override
    public void close() {
        closed = true;
    }

    private static <R> R response(MethodDescriptor<?, R> method, Reply reply) {
        return method.parseResponse((switch (reply.getResponseCase()) {
                    case GET_OUTCOME -> reply.getGetOutcome().toByteString();
                    case RENEW -> reply.getRenew().toByteString();
                    case CREATE_SPACE -> reply.getCreateSpace().toByteString();
                    case UPDATE_SPACE -> reply.getUpdateSpace().toByteString();
                    case ADMIT_TASK -> reply.getAdmitTask().toByteString();
                    case LIST_TASKS -> reply.getListTasks().toByteString();
                    case REMOVE_TASK -> reply.getRemoveTask().toByteString();
                    default -> reply.getGetStatus().toByteString();
                })
                .newInput());
    }

    private void heartbeat() {
        if (!closed && client.alive()) {
            tell(RunStreamResponse.newBuilder());
            node.process().schedule(HEARTBEAT_NANOS, this::heartbeat);
        }
    }

    private void tell(RunStreamResponse.Builder builder) {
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
