package dev.tactus.node.peer;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.PeerServiceGrpc;
import dev.tactus.internal.v1.SendRequest;
import dev.tactus.internal.v1.SendResponse;
import dev.tactus.multicast.link.Network;
import dev.tactus.node.peer.Mailboxes.Mailbox;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.protobuf.ProtoUtils;
import java.util.concurrent.atomic.AtomicLong;

/** Receives one peer's stream, and reads no faster than this node's roles take the envelopes. */
public final class PeerEndpoint extends ServerCall.Listener<SendRequest> {
    /** The largest message of the stream: the largest envelope and its framing. */
    public static final int MESSAGE_BYTES = Network.MAX_ENVELOPE_BYTES + 1024;

    private static final int BACKLOG_BYTES = 4 << 20;

    /**
     * A forwarded request may be nested as deeply as a gateway can parse, which is protobuf's default
     * of 100, and its envelope adds levels. It must reach the leader, which refuses it alone.
     */
    private static final int NESTING = 128;

    private final ServerCall<SendRequest, SendResponse> call;
    private final Mailboxes mailboxes;

    /** The bytes queued on other loops and not yet processed. */
    private final AtomicLong backlog = new AtomicLong();

    private PeerEndpoint(ServerCall<SendRequest, SendResponse> call, Mailboxes mailboxes) {
        this.call = call;
        this.mailboxes = mailboxes;
    }

    /** The service, without a schema, so that reflection does not offer it to clients. */
    public static ServerServiceDefinition service(Mailboxes mailboxes) {
        MethodDescriptor<SendRequest, SendResponse> send = PeerServiceGrpc.getSendMethod().toBuilder()
                .setRequestMarshaller(
                        ProtoUtils.marshallerWithRecursionLimit(SendRequest.getDefaultInstance(), NESTING))
                .build();
        return ServerServiceDefinition.builder(PeerServiceGrpc.SERVICE_NAME)
                .addMethod(send, (call, headers) -> {
                    call.request(1);
                    return new PeerEndpoint(call, mailboxes);
                })
                .build();
    }

    @Override
    public void onMessage(SendRequest batch) {
        Loop lagging = null;
        for (Envelope envelope : batch.getEnvelopesList()) {
            Mailbox mailbox = mailboxes.filter().accepts(batch, envelope) ? mailboxes.find(envelope) : null;
            if (mailbox != null && !deliver(mailbox, envelope)) {
                lagging = mailbox.queueOf(envelope);
            }
        }
        if (lagging == null) {
            call.request(1);
        } else {
            lagging.execute(() -> call.request(1));
        }
    }

    /** Returns whether the role is keeping up. */
    private boolean deliver(Mailbox mailbox, Envelope envelope) {
        if (mailbox.loop().isCurrent()) {
            mailbox.loop().runNow(() -> mailbox.role().accept(envelope));
            return true;
        }
        int bytes = envelope.getSerializedSize();
        long waiting = backlog.addAndGet(bytes);
        mailbox.queueOf(envelope).execute(() -> {
            backlog.addAndGet(-bytes);
            mailbox.role().accept(envelope);
        });
        return waiting <= BACKLOG_BYTES;
    }

    @Override
    public void onHalfClose() {
        call.sendHeaders(new Metadata());
        call.sendMessage(SendResponse.getDefaultInstance());
        call.close(Status.OK, new Metadata());
    }
}
