package dev.tactus.node.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** No test here binds a port. */
class ListenPortsTest {
    private static final Address LOOPBACK = Address.parse("127.0.0.1:7400");

    @Test
    void listeningBeyondLoopbackNeedsSecurityOrConsent() throws IOException {
        assertThat(ListenPorts.permitted(LOOPBACK, "gRPC", settings().build()).getPort())
                .isEqualTo(7400);
        for (Address open : List.of(Address.parse("0.0.0.0:7400"), Address.parse("[::]:7400"))) {
            assertThatIOException()
                    .isThrownBy(
                            () -> ListenPorts.permitted(open, "Raft", settings().build()))
                    .withMessageContainingAll("Raft on " + open, "--security", "--insecure");
            for (var allowed : List.of(settings().insecure(true), settings().security(Path.of("nodes")))) {
                assertThat(ListenPorts.permitted(open, "Raft", allowed.build())
                                .getAddress()
                                .isAnyLocalAddress())
                        .isTrue();
            }
        }
    }

    @Test
    void securityAndInsecureCannotBothBeGiven() {
        assertThatIllegalArgumentException()
                .isThrownBy(() ->
                        settings().insecure(true).security(Path.of("nodes")).build())
                .withMessageContaining("contradict");
    }

    private static NodeSettings.Builder settings() {
        return NodeSettings.builder(
                "n1", LOOPBACK, List.of(new CoordinatorAddress("n1", LOOPBACK, 7500)), Path.of("data"));
    }
}
