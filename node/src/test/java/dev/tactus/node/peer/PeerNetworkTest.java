package dev.tactus.node.peer;

import static com.google.common.util.concurrent.Uninterruptibles.awaitUninterruptibly;
import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.next;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Beat;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Frame;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Network;
import dev.tactus.multicast.link.Peer;
import dev.tactus.node.RawClient;
import dev.tactus.node.StubNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.loop.FailStop;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class PeerNetworkTest {
    private final FailStop failStop = new FailStop();
    private final NettyLoop senderLoop = new NettyLoop("sender", failStop);
    private final NettyLoop roleLoop = new NettyLoop("role", failStop);
    private final Mailboxes local = new Mailboxes("a", List.of());
    private final Mailboxes remote = new Mailboxes("b", List.of());

    private final BlockingQueue<Envelope> received = new LinkedBlockingQueue<>();
    private PeerNetwork network;
    private Address address;
    private StubNode port;

    @BeforeEach
    void listen() throws IOException {
        network = new PeerNetwork(senderLoop, local, new PeerDialer(null));
        address = FreePorts.address();
        remote.add(Role.ROLE_PARTICIPANT, roleLoop, received::add);
        port = new StubNode(address, remote);
    }

    @AfterEach
    void close() {
        port.close();
        network.close();
        senderLoop.close();
        roleLoop.close();
        assertThat(failStop.failure()).isNotDone();
    }

    @Test
    void anEnvelopeToThisNodeIsHandedOverAsItIs() throws InterruptedException {
        local.add(Role.ROLE_PARTICIPANT, roleLoop, received::add);
        Envelope own = numbered(0).toBuilder().setTo("a").build();
        send(own);
        assertThat(next(received)).isSameAs(own);
    }

    @Test
    void envelopesArriveInOrderAndOnce() throws InterruptedException {
        for (int number = 0; number < 5_000; number++) {
            send(numbered(number));
        }
        for (int number = 0; number < 5_000; number++) {
            assertThat(next(received)).isEqualTo(numbered(number));
        }
    }

    @Test
    void theLargestEnvelopeAndTheMostDeeplyNestedRequestArrive() throws Exception {
        Envelope deep = carrying(RawClient.nested(49, RawClient.get("k")));
        RunRequest sent = deep.getFrame().getMessages(0).getCall().getRun();
        assertThat(RunRequest.parseFrom(sent.toByteString()))
                .as("what a gateway parses")
                .isEqualTo(sent);
        Envelope large = carrying(RawClient.put("k", "x".repeat(Network.MAX_ENVELOPE_BYTES - 100)));
        send(deep);
        send(large);
        assertThat(next(received)).isEqualTo(deep);
        assertThat(next(received).getSerializedSize()).isEqualTo(large.getSerializedSize());
    }

    @Test
    void envelopesWithNoPlaceAreDroppedAlone() throws InterruptedException {
        send(numbered(0).toBuilder().setTo("someone-else").build());
        send(numbered(1).toBuilder().setToRole(Role.ROLE_COORDINATOR).build());
        network.send("not an address", numbered(2));
        send(numbered(3));
        assertThat(next(received)).isEqualTo(numbered(3));
    }

    /** Like a name with an underscore, 127.1 fits no URI. Unlike one, it needs no name server. */
    @Test
    void aHostThatFitsNoUriIsReached() throws InterruptedException {
        network.send("127.1:" + address.port(), numbered(1));

        assertThat(next(received)).isEqualTo(numbered(1));
    }

    @Test
    @Tag("long")
    void aConnectionThatGoesSilentIsReplaced() throws Exception {
        try (SilencingRelay relay = new SilencingRelay(address)) {
            network.send(relay.address(), numbered(1));
            assertThat(next(received)).isEqualTo(numbered(1));

            relay.silence();

            // The keep-alive of gRPC would need 60 beats.
            for (int beat = 0; received.isEmpty(); beat++) {
                assertThat(beat).as("beats until the connection was replaced").isLessThan(36);
                CompletableFuture<Void> passed = new CompletableFuture<>();
                senderLoop.execute(() -> Beat.next(senderLoop, System.nanoTime(), () -> passed.complete(null)));
                passed.join();
                network.send(relay.address(), numbered(2));
            }
        }
    }

    @Test
    void anotherClustersMessagesAreDroppedUnlessALeaderInThePeersSendsThem() throws Exception {
        Mailboxes member = new Mailboxes("b", List.of(new Peer("n1", "n1:7400")));
        member.add(Role.ROLE_PARTICIPANT, roleLoop, received::add);
        member.filter().setCluster("ours");
        port.close();
        port = new StubNode(address, member);
        local.filter().setCluster("theirs");
        Envelope stranger = numbered(1).toBuilder()
                .setFromRole(Role.ROLE_COORDINATOR)
                .setFromAddress("elsewhere:7400")
                .build();
        Envelope named = stranger.toBuilder().setFromAddress("n1:7400").build();

        send(stranger);
        send(named);

        assertThat(next(received)).isEqualTo(named);
    }

    @Test
    void aRestartedPeerIsReachedAgainAndNothingIsRepeated() throws Exception {
        AtomicLong sent = new AtomicLong();
        for (int run = 0; run < 3; run++) {
            long first = sent.get();
            eventually("the peer hears a new envelope", () -> {
                send(numbered(sent.getAndIncrement()));
                return numbers().stream().anyMatch(number -> number >= first);
            });
            port.close();
            port = new StubNode(address, remote);
        }
        assertThat(numbers()).isSorted().doesNotHaveDuplicates();
    }

    @Test
    void aRoleThatDoesNotKeepUpCostsEnvelopesRatherThanMemory() {
        CountDownLatch stall = new CountDownLatch(1);
        roleLoop.execute(() -> awaitUninterruptibly(stall));
        Envelope megabyte = carrying(RawClient.put("k", "x".repeat(1 << 20)));
        int offered = 2 * (PeerOutbox.QUEUE_BYTES >> 20);
        for (int count = 0; count < offered; count++) {
            CompletableFuture.runAsync(() -> send(megabyte), senderLoop).join();
            port.onLoop(() -> {});
        }
        stall.countDown();
        eventually("the queue has drained", () -> {
            send(numbered(1));
            return numbers().contains(1L);
        });
        assertThat(numbers().indexOf(1L))
                .isBetween((PeerOutbox.QUEUE_BYTES >> 20) - 1, (PeerOutbox.QUEUE_BYTES >> 20) + 16);
    }

    @Test
    void channelsHaveEndedOnceTheyAreClosedAndNoMoreOpen() throws IOException {
        var builder = new PeerDialer(null).channel(senderLoop, address);
        OpenChannels channels = new OpenChannels();
        ManagedChannel channel = channels.open(builder);
        eventually("it is connected", () -> channel.getState(true) == ConnectivityState.READY);
        // A busy loop leaves the channel open for a while after its shutdown.
        senderLoop.execute(() -> sleepUninterruptibly(Duration.ofMillis(100)));

        channels.close();
        assertThat(channel.isTerminated()).isTrue();
        assertThat(channels.open(builder)).isNull();
    }

    private void send(Envelope envelope) {
        network.send(address.toString(), envelope);
    }

    private List<Long> numbers() {
        return received.stream()
                .map(envelope -> envelope.getFrame().getSequence())
                .toList();
    }

    private static Envelope numbered(long number) {
        return Envelope.newBuilder()
                .setFrom("a")
                .setTo("b")
                .setToRole(Role.ROLE_PARTICIPANT)
                .setFrame(Frame.newBuilder().setSequence(number))
                .build();
    }

    private static Envelope carrying(Step step) {
        LinkMessage.Builder call =
                LinkMessage.newBuilder().setCall(Call.newBuilder().setRun(RawClient.request(step)));
        return numbered(0).toBuilder()
                .setFrame(Frame.newBuilder().addMessages(call))
                .build();
    }
}
