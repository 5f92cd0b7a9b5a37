package dev.tactus.cli.security;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.View;
import dev.tactus.cli.CommandResult;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A name whose first host takes connections and says nothing. The clients run in a JVM with a hosts file of its own. */
@Tag("long")
@Timeout(180)
class SharedNameTest {
    @Test
    void theSdkAndTheCommandLineReachTheOtherHostAndStillCheckItsCertificate(@TempDir Path root) throws Exception {
        SecurityDirectory other = new SecurityDirectory(root.resolve("other"));
        other.create(Set.of(), List.of());
        Path hosts = Files.writeString(
                root.resolve("hosts"),
                "127.0.0.2 db.test shop_p_1 moving.test\n127.0.0.1 db.test shop_p_1 localhost\n");
        try (SecuredCluster cluster = new SecuredCluster(root, 1, Map.of());
                ServerSocket silent =
                        new ServerSocket(cluster.peers.get(0).grpc().port(), 50, InetAddress.getByName("127.0.0.2"))) {
            Process clients = new ProcessBuilder(
                            Path.of(System.getProperty("java.home"), "bin", "java")
                                    .toString(),
                            "-XX:TieredStopAtLevel=1",
                            "-Djdk.net.hosts.file=" + hosts,
                            "-Dsun.net.inetaddr.ttl=0",
                            "-cp",
                            System.getProperty("java.class.path"),
                            Clients.class.getName(),
                            Integer.toString(silent.getLocalPort()),
                            cluster.files.authority().toString(),
                            cluster.files.token("admin").toString(),
                            other.authority().toString())
                    .redirectErrorStream(true)
                    .start();
            try {
                String output = new String(clients.getInputStream().readAllBytes(), UTF_8);
                assertThat(clients.waitFor()).as(output).isZero();
            } finally {
                clients.destroyForcibly();
            }
        }
    }

    static final class Clients {
        private static final Key<Long> X = Key.number("x");
        private static final Options PATIENT = Options.within(Duration.ofSeconds(30));

        private Clients() {}

        public static void main(String[] arguments) throws IOException {
            String port = ":" + arguments[0];
            Path ca = Path.of(arguments[1]);
            String token = Files.readString(Path.of(arguments[2]));
            for (String name : List.of("db.test", "shop_p_1")) {
                try (Tactus tactus =
                        Tactus.builder(name + port).ca(ca).token(token).connect()) {
                    Space space = tactus.space("default");
                    space.update(PATIENT, tx -> tx.put(X, (long) name.length()));
                    try (View view = space.view("")) {
                        assertThat(view.state().get(X)).contains((long) name.length());
                    }
                }
            }
            try (Tactus tactus =
                    Tactus.builder("moving.test" + port).ca(ca).token(token).connect()) {
                assertThatThrownBy(() -> tactus.space("default").get(Options.within(Duration.ofSeconds(1)), X))
                        .hasMessageStartingWith("cannot reach moving.test");
                Files.writeString(
                        Path.of(System.getProperty("jdk.net.hosts.file")),
                        "127.0.0.2 db.test\n127.0.0.1 db.test moving.test localhost\n");
                assertThat(tactus.space("default").get(PATIENT, X)).isPresent();
            }
            try (Tactus tactus = Tactus.builder("db.test" + port)
                    .ca(Path.of(arguments[3]))
                    .token(token)
                    .connect()) {
                assertThatThrownBy(() -> tactus.space("default").get(PATIENT, X))
                        .hasMessageContaining("does not vouch for");
            }
            CommandResult get = CommandResult.of(
                    Map.of(),
                    "get",
                    "x",
                    "--timeout=4s",
                    "--address=db.test" + port,
                    "--ca=" + ca,
                    "--token-file=" + arguments[2]);
            assertThat(get.output()).isEqualTo("8\n");
        }
    }
}
