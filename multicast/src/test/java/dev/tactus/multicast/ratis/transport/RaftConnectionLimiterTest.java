package dev.tactus.multicast.ratis.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.ratis.RatisTestBase;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("long")
class RaftConnectionLimiterTest extends RatisTestBase {
    private final List<Socket> sockets = new ArrayList<>();

    @AfterEach
    void hangUp() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    @Test
    void silentConnectionsAreBoundedAndKeepNoCoordinatorOut() throws IOException {
        form(LogDriver.THREE);
        List<String> followers = nodes.others(nodes.leader());
        InetSocketAddress port = cluster.settings(followers.get(0)).listen();
        for (int i = 0; i <= RaftConnectionLimiter.MAX_UNIDENTIFIED; i++) {
            Socket socket = new Socket(port.getAddress(), port.getPort());
            sockets.add(socket);
            socket.setSoTimeout(30_000);
            assertThat(socket.getInputStream().read())
                    .as("the start of the server's greeting")
                    .isNotNegative();
        }

        assertThat(sockets.get(0).getInputStream().readAllBytes())
                .as("what is left before the end")
                .isNotEmpty();

        // It must now ask both others on new connections.
        nodes.stop(followers.get(1));
        cluster.wipe(followers.get(1));
        nodes.start(followers.get(1));
        nodes.expectEverywhere(nodes.commit(1, 100));
    }
}
