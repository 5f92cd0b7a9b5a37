package dev.tactus.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.util.JsonFormat;
import dev.tactus.Key;
import dev.tactus.junit.TactusExtension;
import dev.tactus.junit.TactusNode;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** Runs the README's examples from its text. Only the node's address is changed. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ReadmeTest {
    private static final String DEV_ADDRESS = "localhost:7400";

    @Test
    @ExtendWith(TactusExtension.class)
    void theJavaExampleFallsBackToTheWest(TactusNode node, @TempDir Path directory) throws Exception {
        String source = theOnly("```java\n(.*?)```").group(1);
        assertThat(source).containsOnlyOnce(DEV_ADDRESS);
        Path file = Files.writeString(directory.resolve("Example.java"), source.replace(DEV_ADDRESS, node.address()));
        Path errors = directory.resolve("errors");
        Process java = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:TieredStopAtLevel=1",
                        "-cp",
                        System.getProperty("java.class.path"),
                        file.toString())
                .redirectError(errors.toFile())
                .start();
        List<String> output = java.inputReader(UTF_8).lines().toList();

        assertThat(java.waitFor()).as(Files.readString(errors)).isZero();
        assertThat(output).containsExactly("Order 17 ships from the west");
        assertThat(read(node, Key.text("order/17"))).contains("2 lamps");
        assertThat(read(node, Key.number("stock/west/lamp"))).contains(0L);
        assertThat(read(node, Key.number("stock/east/lamp"))).isEmpty();
    }

    @Test
    @ExtendWith(TactusExtension.class)
    void theGrpcurlExampleCommitsOnceWithoutItsFailedChild(TactusNode node) throws IOException {
        MatchResult call = theOnly("grpcurl -plaintext -d '(.*?)' (\\S+) (\\S+)");
        assertThat(call.group(2)).isEqualTo(DEV_ADDRESS);
        assertThat(call.group(3))
                .isEqualTo(TransactionServiceGrpc.getRunMethod().getFullMethodName());
        RunRequest.Builder request = RunRequest.newBuilder();
        JsonFormat.parser().merge(call.group(1), request);

        ManagedChannel channel = NettyChannelBuilder.forTarget(node.address())
                .usePlaintext()
                .proxyDetector(target -> null)
                .build();
        try {
            var transactions = TransactionServiceGrpc.newBlockingStub(channel);
            RunResponse response = transactions.run(request.build());
            assertThat(response.getState()).isEqualTo(State.STATE_COMMITTED);
            assertThat(response.getResults(1).getChild().getState()).isEqualTo(State.STATE_ABORTED);
            assertThat(response.getResults(2).getGet().hasValue()).isFalse();
            assertThat(transactions.run(request.build()).getCommitTime()).isEqualTo(response.getCommitTime());
        } finally {
            channel.shutdownNow();
        }
        assertThat(read(node, Key.text("order/17"))).contains("2 lamps");
    }

    private static <T> Optional<T> read(TactusNode node, Key<T> key) {
        return node.client().space("default").read(tx -> tx.get(key));
    }

    /** A second example of a kind would otherwise go untested. */
    private static MatchResult theOnly(String pattern) throws IOException {
        List<MatchResult> found = Pattern.compile(pattern, Pattern.DOTALL)
                .matcher(Files.readString(Path.of("../README.md")))
                .results()
                .toList();
        assertThat(found).as("matches of %s in README.md", pattern).hasSize(1);
        return found.get(0);
    }
}
