package dev.tactus.node.security;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.internal.format.Refusal;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TokenAuthenticatorTest {
    private static final String HEADER = "tactus-tokens 1\n";
    private static final String ANN = "ann sha256:" + TokenTable.hash("a") + " read:shop\n";
    private static final String BOB = "bob sha256:" + TokenTable.hash("b") + " read:shop\n";

    @TempDir
    Path root;

    @Test
    void aFileOfTheFirstReleaseIsRead() throws IOException {
        String text =
                HEADER + "ann sha256:ca978112ca1bbdcafac231b39a23dc4da786eff8147c4e72b9807785afee48bb read:shop\n";
        try (TokenAuthenticator tokens = new TokenAuthenticator(Files.writeString(root.resolve("tokens"), text))) {
            assertThat(reads(tokens, "a")).isTrue();
        }
    }

    @Test
    void aFileIsReadAsEditorsSaveIt() throws IOException {
        String text = "\ufeff# ours\r\ntactus-tokens 1 \r\n\r\n\tann\u00a0 sha256:" + TokenTable.hash("a")
                + " read:other, WRITE:shop # why";
        for (Charset charset : List.of(UTF_8, UTF_16LE)) {
            try (TokenAuthenticator tokens =
                    new TokenAuthenticator(Files.writeString(root.resolve("tokens"), text, charset))) {
                assertThat(reads(tokens, "a")).isTrue();
            }
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            bob tactus_pasted read:shop  | line 3: write NAME sha256:HASH
            bob NEW                      | line 3: a token has 1 to 100 rights
            bob NEW read:a tactus_pasted | line 3: right 2 is not
            bob NEW read:sh*             | line 3: right 1 is not
            ann NEW read:a               | line 3: an earlier line has the same name
            bob OLD read:a               | line 3: an earlier line has the same hash
            """)
    void aMistakeStopsTheStartAndIsNamedButNotQuoted(String line, String problem) {
        String text = HEADER
                + ANN
                + line.replace("NEW", "sha256:" + TokenTable.hash("b"))
                        .replace("OLD", "sha256:" + TokenTable.hash("a"));
        assertThatIOException()
                .isThrownBy(() -> new TokenAuthenticator(write(text)))
                .withMessageContaining(problem)
                .withMessageNotContaining("pasted");
    }

    @Test
    void aNewerFormatIsRefused() {
        assertThatIOException()
                .isThrownBy(() -> new TokenAuthenticator(write("tactus-tokens 2\n" + ANN)))
                .withMessageContaining("only format");
    }

    @Test
    void aMistakeElsewhereDoesNotKeepARevokedTokenAlive() throws IOException {
        try (TokenAuthenticator tokens = new TokenAuthenticator(write(HEADER + ANN + BOB))) {
            write(HEADER + "oops\n" + BOB);
            tokens.poll();
            tokens.poll();
            assertThat(List.of(reads(tokens, "a"), reads(tokens, "b"))).containsExactly(false, true);

            Files.delete(root.resolve("tokens"));
            tokens.poll();
            tokens.poll();
            assertThat(reads(tokens, "b")).isFalse();
        }
    }

    @Test
    void aFileCaughtInMidWriteRevokesNothing() throws IOException {
        try (TokenAuthenticator tokens = new TokenAuthenticator(write(HEADER + ANN))) {
            write("");
            tokens.poll();
            assertThat(reads(tokens, "a")).isTrue();
        }
    }

    private Path write(String text) throws IOException {
        return Files.writeString(root.resolve("tokens"), text);
    }

    private static boolean reads(TokenAuthenticator tokens, String token) {
        try {
            return tokens.caller("Bearer " + token).rights().allows(RequiredRight.read("shop"));
        } catch (Refusal unknown) {
            return false;
        }
    }
}
