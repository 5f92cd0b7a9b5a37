package dev.tactus.node.peer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tactus.clock.Beat;
import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.PeerServiceGrpc;
import dev.tactus.internal.v1.SendRequest;
import dev.tactus.internal.v1.SendResponse;
import dev.tactus.multicast.link.Network;
import dev.tactus.node.config.Address;
import dev.tactus.node.loop.NettyLoop;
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
final class PeerOutbox {
    static final int QUEUE_BYTES = 2 * Network.MAX_ENVELOPE_BYTES;
    static final int BATCH_BYTES = 1 << 20;

    /** What an envelope costs in memory beyond its serialized size, roughly. */
    private static final int ENVELOPE_OVERHEAD_BYTES = 256;

    private static final long RECONNECT_NANOS = MILLISECONDS.toNanos(100);
    /** A TLS handshake is expensive, and a refused certificate will be refused again. */
    private static final long REFUSED_NANOS = SECONDS.toNanos(1);

    private static final long CONNECT_NANOS = SECONDS.toNanos(3);
    /** In beats: the interval between pings on a busy connection, and then how long a ping may go unanswered. */
    private static final int PING_BEATS = 2;

    private static final int SILENT_BEATS = 6;

    private static final Logger LOG = LoggerFactory.getLogger(PeerOutbox.class);

    private final Address address;
    private final NettyLoop loop;
    private final PeerDialer dialer;
    private final OpenChannels channels;
    private final ClusterFilter filter;
    private final Loop flusher;
    private final Runnable retire;
    private final Queue<Envelope> queue = new ArrayDeque<>();
    private long queuedBytes;
    private boolean flushQueued;
    private boolean usedSincePing;
    private @Nullable PeerStream connection;

    /** @param retire called when this outbox is empty and unconnected, after which it is not used */
    PeerOutbox(
            Address address,
            NettyLoop loop,
            PeerDialer dialer,
            OpenChannels channels,
            ClusterFilter filter,
            Lane lane,
            Runnable retire) {
        this.filter = filter;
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
        usedSincePing = true;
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
        connection = channel == null ? null : new PeerStream(channel);
    }

    private void flush() {
        flushQueued = false;
        PeerStream open = connection;
        while (open != null && !queue.isEmpty() && open.call.isReady()) {
            open.call.sendMessage(nextBatch());
        }
    }

    private SendRequest nextBatch() {
        SendRequest.Builder batch =
                SendRequest.newBuilder().setCluster(filter.cluster()).setNewcomer(filter.newcomer());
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

    /**
     * One connection attempt. It has a new channel, which avoids gRPC's back-off and resolves the host again.
     *
     * <p>The stream has no replies, so it cannot detect a dead connection, and gRPC's keep-alive takes at least 15 s.
     * So it pings by opening an empty second stream, which every release answers.
     */
    private final class PeerStream extends ClientCall.Listener<SendResponse> {
        private final ManagedChannel channel;
        private final ClientCall<SendRequest, SendResponse> call;
        private Loop.Timer timer;
        private boolean established;
        private boolean pinging;
        private int beats;

        PeerStream(ManagedChannel channel) {
            this.channel = channel;
            call = channel.newCall(PeerServiceGrpc.getSendMethod(), CallOptions.DEFAULT);
            timer = loop.schedule(CONNECT_NANOS, () -> call.cancel("no answer", null));
            call.start(this, new Metadata());
            call.request(1);
        }

        @Override
        public void onReady() {
            if (!established) {
                established = true;
                timer.cancel();
                timer = Beat.next(loop, System.nanoTime(), this::beat);
            } else if (pinging) {
                // The peer is still reading a large message, and the ping is queued behind it.
                beats = 0;
            }
            flush();
        }

        private void beat() {
            beats++;
            if (pinging && beats > SILENT_BEATS) {
                LOG.info("The connection to {} has gone silent, and is replaced", address);
                call.cancel("no answer", null);
                return;
            }
            if (!pinging && usedSincePing && beats >= PING_BEATS) {
                ping();
            }
            timer = Beat.next(loop, System.nanoTime(), this::beat);
        }

        private void ping() {
            pinging = true;
            usedSincePing = false;
            beats = 0;
            ClientCall<SendRequest, SendResponse> empty =
                    channel.newCall(PeerServiceGrpc.getSendMethod(), CallOptions.DEFAULT);
            empty.start(
                    new ClientCall.Listener<>() {
                        @Override
                        public void onClose(Status status, Metadata trailers) {
                            pinging = false;
                            beats = 0;
                        }
                    },
                    new Metadata());
            empty.request(1);
            empty.halfClose();
        }

        @Override
        public void onClose(Status status, Metadata trailers) {
            LOG.debug("No connection to {}: {} {}", address, status.getCode(), status.getDescription());
            timer.cancel();
            channel.shutdownNow();
            connection = null;
            queue.clear();
            queuedBytes = 0;
            loop.schedule(dialer.refused(address, status) ? REFUSED_NANOS : RECONNECT_NANOS, PeerOutbox.this::connect);
        }
    }
}
