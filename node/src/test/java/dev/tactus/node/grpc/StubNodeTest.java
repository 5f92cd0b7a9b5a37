package dev.tactus.node.grpc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Reply;
import dev.tactus.node.RawClient;
import dev.tactus.node.StubNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.peer.Mailboxes;
import dev.tactus.v1.RunResponse;
import io.grpc.ManagedChannel;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** Gives each test a stub node and a channel to it, and fails a test that stops the node. */
@Timeout(120)
abstract class StubNodeTest {
    StubNode port;
    ManagedChannel channel;

    @BeforeEach
    final void open() throws IOException {
        Address address = FreePorts.address();
        port = new StubNode(address, new Mailboxes("n1", List.of()));
        channel = RawClient.channel(address);
    }

    @AfterEach
    final void close() {
        channel.shutdownNow();
        port.close();
        assertThat(port.failStop.failure()).isNotDone();
    }

    static Reply reply(String handle) {
        return Reply.newBuilder()
                .setRun(RunResponse.newBuilder().setTransaction(handle))
                .build();
    }
}
