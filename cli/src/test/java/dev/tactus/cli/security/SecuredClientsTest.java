package dev.tactus.cli.security;

import static dev.tactus.node.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.WatchSpec;
import dev.tactus.cli.CommandResult;
import dev.tactus.internal.security.ClientSecurity;
import dev.tactus.node.StubNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.peer.Mailboxes;
import dev.tactus.v1.Reason;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The SDK and the client commands against a secured node. Their deadlines outlast the tests', so only a final error ends them. */
@Timeout(60)
class SecuredClientsTest {
    private static final Options PATIENT = Options.within(Duration.ofMinutes(5));

    @TempDir
    static Path root;

    private static SecuredCluster cluster;
    private static String address;
    private static Path ca;
    private static Path foreignCa;

    @BeforeAll
    static void start() throws Exception {
        cluster = new SecuredCluster(root, 1, Map.of("reader", "read:default", "guest", "write:default"));
        address = cluster.peers.get(0).grpc().toString();
        ca = cluster.files.authority();
        SecurityDirectory foreign = new SecurityDirectory(root.resolve("foreign"));
        foreign.create(Set.of(), List.of());
        foreignCa = foreign.authority();
    }

    @AfterAll
    static void stop() {
        cluster.close();
    }

    @Test
    void theSdkWritesAndReadsWithTheRightsOfItsToken() {
        try (Tactus admin = secured("admin").connect();
                Tactus reader = secured("reader").connect()) {
            write(admin);
            assertThat(reader.space("default").get(PATIENT, Key.text("k"))).contains("v");
            assertThat(catchThrowableOfType(TactusException.class, () -> write(reader))
                            .reason())
                    .isEqualTo(Reason.REASON_RIGHT_MISSING);
        }
    }

    @Test
    void theSdkGivesUpAtOnceOnAWrongOrMissingTokenOrCa() throws IOException {
        String down = FreePorts.address().toString();
        assertRefused(Tactus.builder(down, address).ca(ca), Reason.REASON_TOKEN_MISSING, "needs a token");
        assertRefused(
                Tactus.builder(address).ca(ca).token("tactus_wrong"),
                Reason.REASON_TOKEN_INVALID,
                "does not know the token");
        assertRefused(secured("admin").ca(foreignCa), Reason.REASON_TLS_MISMATCH, "CA does not vouch for");
        assertRefused(
                Tactus.builder(address).token(cluster.token("admin")), Reason.REASON_TLS_MISMATCH, "serves only TLS");
        Address plain = FreePorts.address();
        try (StubNode port = new StubNode(plain, new Mailboxes("plain", List.of()))) {
            assertRefused(Tactus.builder(plain.toString()).ca(ca), Reason.REASON_TLS_MISMATCH, "does not serve TLS");
            assertThat(port.submitted).isEmpty();
        }
    }

    @Test
    void aRevokedTokenEndsTheWorkOfAConnectedClient() throws IOException {
        try (Tactus guest = secured("guest").connect()) {
            write(guest);
            cluster.files.revokeToken("guest");
            eventually(
                    "it is refused",
                    () -> catchThrowable(() -> write(guest)) instanceof TactusException refused
                            && refused.reason() == Reason.REASON_TOKEN_INVALID);
        }
    }

    /** Both are refused before any name is looked up or any socket is opened. */
    @Test
    void aTokenNeverLeavesTheMachineInPlainText() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> new ClientSecurity(null, "t").checkHost("db.invalid"))
                .withMessageContaining("never sent in plain text");
        assertThatIllegalArgumentException()
                .isThrownBy(() ->
                        Tactus.builder(address, "db.invalid:7400").token("t").connect())
                .withMessageContaining("never sent in plain text");
        tactus(Map.of("TACTUS_TOKEN", "t"), "status", "--address", address + ",db.invalid:7400")
                .assertRefused(2)
                .contains("never sent in plain text");
    }

    @Test
    void commandsTakeACaAndAToken() {
        Map<String, String> reader =
                Map.of("TACTUS_ADDRESS", address, "TACTUS_CA", ca.toString(), "TACTUS_TOKEN", cluster.token("reader"));
        tactus(
                        reader,
                        "put",
                        "c",
                        "v",
                        "--token-file",
                        cluster.files.token("admin").toString())
                .output();
        assertThat(tactus(reader, "get", "c").output()).isEqualToIgnoringNewLines("v");
        assertThat(tactus(reader, "scan", "c").output()).contains("v");
        assertThat(tactus(reader, "status").output()).contains("n1");
        tactus(reader, "put", "c", "w")
                .assertRefused(1)
                .contains("token \"reader\" lacks the write right on space \"default\"");
        tactus(reader, "status", "--token", "wrong").assertRefused(1).contains("does not know the token");
        tactus(reader, "watch", "--space", "other")
                .assertRefused(1)
                .contains("lacks the read right on space \"other\"");
        tactus(reader, "bench", "transfer", "--token", "wrong").assertRefused(1).contains("does not know the token");
        tactus(reader, "status", "--ca", foreignCa.toString()).assertRefused(1).contains("CA does not vouch for");
        tactus(reader, "status", "--ca", cluster.files.token("admin").toString())
                .assertRefused(2)
                .contains("holds no certificate");
        tactus(reader, "status", "--token-file", "tactus_pasted")
                .assertRefused(2)
                .contains("does not exist")
                .doesNotContain("pasted");
        tactus(Map.of("TACTUS_ADDRESS", address), "status").assertRefused(1).contains("serves only TLS");
        tactus(Map.of("TACTUS_ADDRESS", address), "status", "--ca", ca.toString())
                .assertRefused(1)
                .contains("needs a token");
    }

    private static void assertRefused(Tactus.Builder builder, Reason reason, String words) {
        try (Tactus tactus = builder.connect()) {
            Throwable watching = catchThrowable(() -> tactus.space("default")
                    .watch(WatchSpec.prefix(""), update -> {})
                    .started()
                    .join());
            for (Throwable refusal :
                    List.of(watching.getCause(), catchThrowable(() -> write(tactus)), catchThrowable(tactus::status))) {
                assertThat(refusal).hasMessageContaining(words);
                assertThat(((TactusException) refusal).reason()).isEqualTo(reason);
            }
        }
    }

    private static void write(Tactus tactus) {
        tactus.space("default").update(PATIENT, transaction -> transaction.put("k", "v"));
    }

    private static Tactus.Builder secured(String token) {
        return Tactus.builder(address).ca(ca).token(cluster.token(token));
    }

    private static CommandResult tactus(Map<String, String> environment, String... arguments) {
        return CommandResult.of(environment, arguments);
    }
}
