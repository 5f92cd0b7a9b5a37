package dev.tactus.faults;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import com.google.common.net.InetAddresses;
import dev.tactus.node.config.Address;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Node a has dialled node b. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@EnabledOnOs(OS.LINUX)
class RelaysTest {
    private static final InetAddress LOOPBACK = InetAddresses.forString("127.0.0.1");

    private final Relays relays =
            new Relays(() -> Map.of("a", ProcessHandle.current().pid()));
    private ServerSocket listener;
    private int relayPort;
    private Socket a;
    private Socket b;
    private RelayedConnection connection;

    @BeforeEach
    void connect() throws IOException {
        listener = new ServerSocket(0, 1, LOOPBACK);
        relayPort = relays.to("b", new Address("127.0.0.1", listener.getLocalPort()))
                .port();
        a = new Socket(LOOPBACK, relayPort);
        b = listener.accept();
        assertDelivered("hello", a, b);
        connection = relays.connections().get(0);
    }

    @AfterEach
    void close() throws IOException {
        relays.close();
        listener.close();
        a.close();
        b.close();
    }

    @Test
    void aConnectionKnowsItsNodes() {
        assertThat(connection.callingNode()).contains("a");
        assertThat(connection.calledNode()).isEqualTo("b");
    }

    @Test
    void aCutHoldsBackOneDirectionUntilItHeals() throws IOException {
        relays.cut(Set.of(new Relays.Cut("a", "b")));
        a.getOutputStream().write(1);

        assertDelivered("back", b, a);
        assertSilent(b);

        relays.cut(Set.of());
        assertThat(b.getInputStream().read()).isEqualTo(1);
    }

    @Test
    void aResetReachesBothNodesAsAnError() {
        assertThat(connection.reset()).isTrue();

        assertReset(a);
        assertReset(b);
        assertThat(connection.reset()).isFalse();
        assertThat(relays.connections()).isEmpty();
    }

    @Test
    void aDropDiscardsOneDirectionAndLeavesTheOther() throws IOException {
        connection.dropFrom("b");
        b.getOutputStream().write(new byte[3]);

        assertThat(Testbed.holdsWithin(Duration.ofSeconds(30), () -> connection.droppedBytes() == 3))
                .isTrue();
        assertSilent(a);
        assertDelivered("onward", a, b);
    }

    @Test
    void aBlackHoleHidesEvenTheEndOfAConnectionWhileANewOneWorks() throws IOException {
        connection.blackHole();
        b.getOutputStream().write(1);
        assertSilent(a);
        a.getOutputStream().write(1);
        a.close();
        assertSilent(b);

        try (Socket caller = new Socket(LOOPBACK, relayPort);
                Socket callee = listener.accept()) {
            assertDelivered("anew", caller, callee);

            relays.resetDropping();
            assertReset(b);
            assertDelivered("still", callee, caller);
        }
    }

    @Test
    void onlyTheReplyToTheMarkedRequestIsLostEvenIfTheRequestComesInPieces() throws IOException {
        connection.loseReplyTo("marked");
        assertDelivered("another request", a, b);
        assertDelivered("its reply", b, a);
        assertDelivered("the mar", a, b);
        assertDelivered("ked request", a, b);
        assertThat(connection.replyLost()).isFalse();

        b.getOutputStream().write(1);

        assertReset(a);
        assertThat(connection.replyLost()).isTrue();
    }

    private static void assertDelivered(String text, Socket from, Socket to) throws IOException {
        from.getOutputStream().write(text.getBytes(US_ASCII));
        assertThat(to.getInputStream().readNBytes(text.length()))
                .asString(US_ASCII)
                .isEqualTo(text);
    }

    private static void assertSilent(Socket socket) throws IOException {
        socket.setSoTimeout(200);
        assertThatExceptionOfType(SocketTimeoutException.class).isThrownBy(socket.getInputStream()::read);
        socket.setSoTimeout(0);
    }

    private static void assertReset(Socket socket) {
        assertThatExceptionOfType(SocketException.class)
                .isThrownBy(() -> socket.getInputStream().read())
                .withMessageContaining("reset");
    }
}
