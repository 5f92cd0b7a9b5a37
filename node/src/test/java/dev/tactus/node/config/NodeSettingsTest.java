package dev.tactus.node.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NodeSettingsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    n 1   | a:1     | n1=a:1            | is not a node id
                    ../x  | a:1     | n1=a:1            | is not a node id
                    n1    | a       | n1=a:1            | is not HOST:PORT
                    n1    | :7400   | n1=a:1            | is not HOST:PORT
                    n1    | a:70000 | n1=a:1            | is not HOST:PORT
                    n1    | a:0     | n1=a:1            | not between 1 and 65535
                    n1    | a b:1   | n1=a:1            | is not a host name
                    n1    | a:1     | a:1               | is not ID=HOST:PORT
                    n1    | a:1     | n1=a:1/0          | not between 1 and 65535
                    n1    | a:1     | n1=a:65500        | no room for Raft
                    n1    | a:65400 | n1=a:65400        | no room for HTTP
                    n1    | a:1     | n1=a:1/201        | Raft and HTTP cannot share port 201
                    n1    | a:1     | n1=0.0.0.0:1      | cannot reach n1
                    n1    | a:1     | n1=a:1,n1=b:1     | names n1 twice
                    n1    | a:1     | n1=a:1,n2=A:1     | uses a:1 twice
                    n1    | a:1     | n1=a:1,n2=a:101   | uses a:101 twice
                    n1    | a:1     | n1=a:1,n2=b_2:1   | Raft cannot dial "b_2"
            n1    | a:1     | n2=a:1            | n1 is missing from --peers
                    """)
    void aMistakeIsNamed(String id, String listen, String peers, String message) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> settings(id, listen, peers).build())
                .withMessageContaining(message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    n1 | b:1       | must not be in --peers
                    p1 | 0.0.0.0:1 | --advertise
                    p1 | a:1       | is a coordinator's address
                    """)
    void aParticipantNeedsANameAndAnAddressOfItsOwn(String id, String listen, String message) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> settings(id, listen, "n1=a:1")
                        .roles(Set.of(NodeRole.PARTICIPANT))
                        .build())
                .withMessageContaining(message);
    }

    @ParameterizedTest
    @CsvSource({
        "0.0.0.0:7400, n1=a:7400,        0.0.0.0:7500",
        "0.0.0.0:7400, n1=a:7400/9000,   0.0.0.0:9000",
        "0.0.0.0:7400, n1=a:17400/19000, 0.0.0.0:7500",
        "[::1]:7400,   n1=[::1]:7400,    [::1]:7500"
    })
    void raftListensBesideGrpcUnlessSetApart(String listen, String peers, String raft) {
        assertThat(settings("n1", listen, peers).build().raftListen()).contains(Address.parse(raft));
    }

    @Test
    void httpListensBesideGrpcUnlessSetApart() {
        NodeSettings.Builder settings = settings("n1", "0.0.0.0:7400", "n1=a:17400");
        assertThat(settings.build().httpListen()).hasToString("0.0.0.0:7600");
        assertThat(settings.httpListen(Address.parse("b:1")).build().httpListen())
                .hasToString("b:1");
        assertThatIllegalArgumentException()
                .isThrownBy(settings.httpListen(Address.parse("b:7400"))::build)
                .withMessageContaining("gRPC and HTTP cannot share");
    }

    @Test
    void aCoordinatorAdvertisesItsEntryInPeers() {
        NodeSettings.Builder settings = settings("n1", "0.0.0.0:7400", "n1=a:17400");
        assertThat(settings.build().advertise()).hasToString("a:17400");
        assertThatIllegalArgumentException()
                .isThrownBy(settings.advertise(Address.parse("b:1"))::build)
                .withMessageContaining("--advertise differs from a:17400");
    }

    private static NodeSettings.Builder settings(String id, String listen, String peers) {
        return NodeSettings.builder(
                id,
                Address.parse(listen),
                Arrays.stream(peers.split(",")).map(CoordinatorAddress::parse).toList(),
                Path.of("data"));
    }
}
