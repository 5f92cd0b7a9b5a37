package dev.tactus.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.net.InetAddresses;
import dev.tactus.faults.Relays.Cut;
import dev.tactus.node.config.Address;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One TCP connection from one node to another through a relay, and the faults that it can have. Thread-safe. */
final class RelayedConnection {
    private static final int BUFFER_BYTES = 32 << 10;

    /** The first bytes that come back may only acknowledge a frame, so the request is given time to be handled. */
    private static final Duration HANDLING = Duration.ofMillis(30);

    private final Relays relays;
    private final Socket caller;
    private final Socket callee = new Socket();
    private final String calledNode;
    /** The address that the called node listens on. */
    final Address target;

    private final Stream requests;
    private final Stream replies;
    private final AtomicLong forwardedBytes = new AtomicLong();
    private final AtomicLong droppedBytes = new AtomicLong();

    private @Nullable String callingNode;
    private volatile @Nullable String marker;
    private volatile boolean markerSent;
    private volatile boolean replyLost;

    RelayedConnection(Relays relays, Socket caller, String calledNode, Address target) {
        this.relays = relays;
        this.caller = caller;
        this.calledNode = calledNode;
        this.target = target;
        requests = new Stream(caller, callee);
        replies = new Stream(callee, caller);
    }

    /** Dials the node, and relays on this thread and one more. */
    void run() {
        try {
            callee.connect(new InetSocketAddress(InetAddresses.forString(target.host()), target.port()));
        } catch (IOException down) {
            close();
            return;
        }
        Relays.spawn(replies::pump);
        requests.pump();
    }

    String calledNode() {
        return calledNode;
    }

    /** Empty if that node has gone. It is looked up only when a fault needs it, since that takes milliseconds. */
    synchronized Optional<String> callingNode() {
        if (callingNode == null) {
            callingNode = relays.dialler(caller).orElse(null);
        }
        return Optional.ofNullable(callingNode);
    }

    long forwardedBytes() {
        return forwardedBytes.get();
    }

    long droppedBytes() {
        return droppedBytes.get();
    }

    /** From now on discards all that one of its two nodes sends, and hides it from the other if that node hangs up. */
    void dropFrom(String node) {
        (node.equals(calledNode) ? replies : requests).dropping = true;
    }

    /** The same in both directions. */
    void blackHole() {
        requests.dropping = true;
        replies.dropping = true;
    }

    /** Lets the request that holds this text through, and then resets the connection in place of the reply. */
    void loseReplyTo(String text) {
        marker = text;
    }

    boolean replyLost() {
        return replyLost;
    }

    boolean dropping() {
        return requests.dropping || replies.dropping;
    }

    /** Sends both nodes a TCP reset. Returns false if the connection had already ended. */
    boolean reset() {
        try {
            caller.setSoLinger(true, 0);
            callee.setSoLinger(true, 0);
            return true;
        } catch (IOException ended) {
            return false;
        } finally {
            close();
        }
    }

    void close() {
        relays.forget(this);
        Relays.closeQuietly(caller);
        Relays.closeQuietly(callee);
    }

    /** One direction of the connection. */
    private final class Stream {
        private final Socket from;
        private final Socket to;
        private volatile boolean dropping;

        /** The end of what was read before, since a marker may span two reads. */
        private String recent = "";

        Stream(Socket from, Socket to) {
            this.from = from;
            this.to = to;
        }

        void pump() {
            byte[] buffer = new byte[BUFFER_BYTES];
            try {
                to.setTcpNoDelay(true);
                while (true) {
                    int count = from.getInputStream().read(buffer);
                    if (relays.anyCut()) {
                        String other = callingNode().orElseThrow(() -> new IOException("the caller has gone"));
                        relays.awaitOpen(from == caller ? new Cut(other, calledNode) : new Cut(calledNode, other));
                    }
                    if (count < 0) {
                        return;
                    }
                    relay(buffer, count);
                }
            } catch (IOException broken) {
                // Closing both sockets passes it on.
            } catch (InterruptedException stopped) {
                Thread.currentThread().interrupt();
            } finally {
                if (!dropping) {
                    close();
                }
            }
        }

        private void relay(byte[] buffer, int count) throws IOException {
            if (dropping) {
                droppedBytes.addAndGet(count);
            } else if (from == callee && markerSent) {
                sleepUninterruptibly(HANDLING);
                replyLost = true;
                reset();
            } else {
                String text = marker;
                if (from == caller && text != null) {
                    String seen = recent + new String(buffer, 0, count, ISO_8859_1);
                    recent = seen.substring(Math.max(0, seen.length() - text.length()));
                    if (seen.contains(text)) {
                        markerSent = true;
                    }
                }
                to.getOutputStream().write(buffer, 0, count);
                forwardedBytes.addAndGet(count);
            }
        }
    }
}
