package dev.tactus.server.peer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.PeerServiceGrpc;
import dev.tactus.internal.v1.SendRequest;
import dev.tactus.internal.v1.SendResponse;
import dev.tactus.multicast.link.Network;
import dev.tactus.server.loop.NettyLoop;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The envelopes bound for one address in one lane, and the stream that carries them. An envelope is written to
 * one stream at most, so it can be lost but never repeated. Confined to its loop.
 */
final class Outbox {
    static final int QUEUE_BYTES = 2 * Network.MAX_ENVELOPE_BYTES;
    static final int BATCH_BYTES = 1 << 20;

    /** What an envelope costs in memory beyond its serialized size, roughly. */
    private static final int ENVELOPE_OVERHEAD_BYTES = 256;

    private static final long RECONNECT_NANOS = MILLISECONDS.toNanos(100);
    /** A handshake is dear, and a certificate that was refused will be refused again. */
    private static final long REFUSED_NANOS = SECONDS.toNanos(1);

    private static final long CONNECT_NANOS = SECONDS.toNanos(3);
    private static final Logger LOG = LoggerFactory.getLogger(Outbox.class);

    private final Address address;
    private final NettyLoop loop;
    private final Dialer dialer;
    private final Channels channels;
    private final Loop flusher;
    private final Runnable retire;
    private final Queue<Envelope> queue = new ArrayDeque<>();
    private long queuedBytes;
    private boolean flushQueued;
    private @Nullable Connection connection;

    /** @param retire called when this outbox is empty and unconnected, after which it is not used */
    Outbox(Address address, NettyLoop loop, Dialer dialer, Channels channels, Lane lane, Runnable retire) {
        this.dialer = dialer;
        this.channels = channels;
        this.flusher = lane == Lane.HARD ? loop.urgent() : loop;
        this.address = address;
        this.loop = loop;
        this.retire = retire;
        // As a task of its own, the stream inherits no gRPC context from a call being served.
        loop.execute(this::connect);
    }

    void add(Envelope envelope) {
        if (queuedBytes + cost(envelope) > QUEUE_BYTES) {
            return;
        }
        queue.add(envelope);
        queuedBytes += cost(envelope);
        if (!flushQueued) {
            flushQueued = true;
            flusher.execute(this::flush);
        }
    }

    private void connect() {
        if (queue.isEmpty()) {
            retire.run();
            return;
        }
        ManagedChannel channel = channels.open(dialer.channel(loop, address)
                .disableRetry()
                .keepAliveTime(10, SECONDS)
                .keepAliveTimeout(5, SECONDS));
        connection = channel == null ? null : new Connection(channel);
    }

    private void flush() {
        flushQueued = false;
        Connection open = connection;
        while (open != null && !queue.isEmpty() && open.call.isReady()) {
            open.call.sendMessage(nextBatch());
        }
    }

    private SendRequest nextBatch() {
        SendRequest.Builder batch = SendRequest.newBuilder();
        long bytes = 0;
        do {
            Envelope envelope = queue.remove();
            bytes += cost(envelope);
            batch.addEnvelopes(envelope);
        } while (!queue.isEmpty() && bytes + cost(queue.element()) <= BATCH_BYTES);
        queuedBytes -= bytes;
        return batch.build();
    }

    private static int cost(Envelope envelope) {
        return envelope.getSerializedSize() + ENVELOPE_OVERHEAD_BYTES;
    }

    /** One attempt. Its channel is new, which escapes gRPC's back-off and looks the host up afresh. */
    private final class Connection extends ClientCall.Listener<SendResponse> {
        private final ManagedChannel channel;
        private final ClientCall<SendRequest, SendResponse> call;
        private final Loop.Timer patience;

        Connection(ManagedChannel channel) {
            this.channel = channel;
            call = channel.newCall(PeerServiceGrpc.getSendMethod(), CallOptions.DEFAULT);
            patience = loop.schedule(CONNECT_NANOS, () -> call.cancel("no answer", null));
            call.start(this, new Metadata());
            call.request(1);
        }

        @Override
        public void onReady() {
            patience.cancel();
            flush();
        }

        @Override
        public void onClose(Status status, Metadata trailers) {
            LOG.debug("No connection to {}: {} {}", address, status.getCode(), status.getDescription());
            patience.cancel();
            channel.shutdownNow();
            connection = null;
            queue.clear();
            queuedBytes = 0;
            loop.schedule(dialer.refused(address, status) ? REFUSED_NANOS : RECONNECT_NANOS, Outbox.this::connect);
        }
    }
}
