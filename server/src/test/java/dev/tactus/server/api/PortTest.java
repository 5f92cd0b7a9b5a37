package dev.tactus.server.api;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Reply;
import dev.tactus.server.Port;
import dev.tactus.server.Wire;
import dev.tactus.server.cluster.FreePorts;
import dev.tactus.server.peer.Address;
import dev.tactus.server.peer.Mailboxes;
import dev.tactus.v1.RunResponse;
import io.grpc.ManagedChannel;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** Gives each test a port and a channel to it, and fails a test that stops the node. */
@Timeout(120)
abstract class PortTest {
    Port port;
    ManagedChannel channel;

    @BeforeEach
    final void open() throws IOException {
        Address address = FreePorts.address();
        port = new Port(address, new Mailboxes("n1", List.of()));
        channel = Wire.channel(address);
    }

    @AfterEach
    final void close() {
        channel.shutdownNow();
        port.close();
        assertThat(port.fuse.blown()).isNotDone();
    }

    static Reply reply(String handle) {
        return Reply.newBuilder()
                .setRun(RunResponse.newBuilder().setTransaction(handle))
                .build();
    }
}
