package dev.tactus.cli.security;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.CommandResult;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class SecurityCommandTest {
    @TempDir
    Path root;

    private String said;

    @BeforeEach
    void init() {
        said = security("init n1,n2 --hosts db.example.com").output();
    }

    @Test
    void secretsAreOnlyForTheirOwnerAndNodesGetNoToken() throws IOException {
        for (String secret : List.of("ca.key", "admin.token", "nodes/n1.key", "nodes/n2.key")) {
            assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(root.resolve(secret))))
                    .isEqualTo("rw-------");
        }
        assertThat(root.resolve("nodes").toFile().list())
                .containsExactlyInAnyOrder("ca.pem", "tokens", "n1.crt", "n1.key", "n2.crt", "n2.key");
        assertThat(said + Files.readString(root.resolve("nodes/tokens")))
                .doesNotContain(Files.readString(root.resolve("admin.token")).strip());
    }

    @Test
    void nothingIsOverwritten() {
        security("init n3").assertRefused(1).contains("ca.key exists");
        security("add-node n3 n1").assertRefused(1).contains("n1.key exists");
        assertThat(root.resolve("nodes/n3.key")).doesNotExist();
        security("add-token admin read:*").assertRefused(1).contains("a token named admin exists");
        security("revoke-token admin").output();
        security("add-token admin read:*").assertRefused(1).contains("admin.token exists");
    }

    @Test
    void tokensAreAddedListedAndRevoked() {
        security("add-token app write:shop,read:*").output();
        security("revoke-token admin").output();
        assertThat(security("list-tokens").output())
                .isEqualToNormalizingWhitespace("NAME RIGHTS app write:shop read:*");
        security("revoke-token admin").assertRefused(1).contains("has no token");
        security("add-token ../x read:a").assertRefused(2).contains("a token's name");
        security("add-token x own:a").assertRefused(2).contains("right 1 is not");
        security("add-node ../x").assertRefused(2).contains("is not a node id");
    }

    @Test
    void aNodeWhoseFilesDoNotFitSaysSoAndMakesNoDirectory() throws IOException {
        Path nodes = root.resolve("nodes");
        node("n3").assertRefused(1).contains("n3.crt does not exist");
        Files.copy(nodes.resolve("n1.key"), nodes.resolve("n2.key"), REPLACE_EXISTING);
        node("n2").assertRefused(1).contains("n2.key is not the EC or RSA key of its certificate");

        CommandResult.of(
                        Map.of(),
                        "security",
                        "init",
                        "n1",
                        "--dir",
                        root.resolve("foreign").toString())
                .output();
        Files.copy(root.resolve("foreign/ca.pem"), nodes.resolve("ca.pem"), REPLACE_EXISTING);
        node("n1").assertRefused(1).contains("n1.crt is not a node's certificate from the CA in");
        assertThat(root.resolve("data")).doesNotExist();
    }

    private CommandResult node(String id) throws IOException {
        Address listen = FreePorts.address();
        return CommandResult.of(
                Map.of("TACTUS_SECURITY", root.resolve("nodes").toString()),
                "node",
                "--id=" + id,
                "--listen=" + listen,
                "--peers=" + id + "=" + listen + "/" + FreePorts.address().port(),
                "--data=" + root.resolve("data"));
    }

    private CommandResult security(String arguments) {
        return CommandResult.of(Map.of("TACTUS_DIR", root.toString()), ("security " + arguments).split(" "));
    }
}
