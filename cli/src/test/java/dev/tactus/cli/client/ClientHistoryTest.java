package dev.tactus.cli.client;

import static dev.tactus.node.Eventually.eventually;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.Transaction;
import dev.tactus.View;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.cli.CommandResult;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.node.Node;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.Add;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.stub.MetadataUtils;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Real nodes that are rewound, restored, or of another cluster than their client's. */
@Tag("long")
@Timeout(180)
class ClientHistoryTest {
    private static final Key<Long> X = Key.number("x");
    private static final RunRequest ADD = RunRequest.newBuilder()
            .addSteps(Step.newBuilder().setAdd(Add.newBuilder().setKey("x").setDelta(1)))
            .build();

    private final List<Node> nodes = new ArrayList<>();

    @TempDir
    Path root;

    @AfterEach
    void stop() {
        nodes.forEach(Node::close);
    }

    @Test
    void aViewFollowsANodeThatIsPutBackFromACopyAndThenOneThatIsRestored() throws IOException {
        NodeSettings settings = SingleNode.settings(root.resolve("data"));
        Node node = serve(settings);
        try (Tactus tactus = Tactus.connect(settings.listen().toString())) {
            Space space = tactus.createSpace("shop");
            space.update(tx -> tx.put(X, 1L));
            String backup = root.resolve("backup").toString();
            tactus(settings, "backup", backup).output();
            String source = Positions.parse(add(settings, null)).orElseThrow().getCluster();
            assertThat(Files.readString(Path.of(backup), StandardCharsets.ISO_8859_1))
                    .contains("from." + source);
            space.update(tx -> tx.put(X, 2L));
            node.close();
            copy(root.resolve("data"), root.resolve("copy"));
            node = serve(settings);
            space.update(tx -> tx.put(X, 3L));
            View view = space.view("");
            Watch watch = watch(space);

            node = replace(node, settings, root.resolve("copy"));

            eventually("the view reloads", () -> view.state().get(X).orElseThrow() == 2);
            assertThat(watch.ended())
                    .failsWithin(ofMinutes(1))
                    .withThrowableThat()
                    .withMessageContaining("rewound");
            watch = watch(space);

            replace(node, settings, Files.createDirectory(root.resolve("empty")));
            assertThat(watch.ended())
                    .failsWithin(ofMinutes(1))
                    .withThrowableThat()
                    .withMessageContaining("another cluster");
            tactus(settings, "restore", backup).output();

            eventually("the view reloads", () -> view.state().get(X).orElseThrow() == 1);
            assertThat(view.await(space.commit(tx -> add(tx)), ofMinutes(1)).get(X))
                    .contains(2L);
        }
    }

    @Test
    void aViewFollowsARecoveryAtItsAddress() throws IOException {
        NodeSettings settings = SingleNode.settings(root.resolve("data"));
        Node node = serve(settings);
        try (Tactus tactus = Tactus.connect(settings.listen().toString())) {
            Space space = tactus.space("default");
            space.update(tx -> tx.put(X, 1L));
            View view = space.view("");
            Watch watch = watch(space);
            node.close();

            CommandResult.of(Map.of(), "recover", "--yes", "--data=" + root.resolve("data"))
                    .output();
            serve(settings);

            assertThat(view.await(space.commit(tx -> add(tx)), ofMinutes(1)).get(X))
                    .contains(2L);
            assertThat(watch.ended())
                    .failsWithin(ofMinutes(1))
                    .withThrowableThat()
                    .withMessageContaining("recovery");
            space.update(tx -> tx.put(X, 3L));
            eventually(
                    "the view goes on from its tokens",
                    () -> view.state().get(X).orElseThrow() == 3);
        }
    }

    @Test
    void theSdkTheCommandLineAndAPlainCallerAllLeaveAStrangerAlone() throws IOException {
        NodeSettings own = SingleNode.settings(root.resolve("own"));
        NodeSettings stranger = SingleNode.settings(root.resolve("stranger"));
        Node node = serve(own);
        serve(stranger);
        tactus(stranger, "put", "x", "untouched").output();
        String position = add(own, null);
        assertThat(add(own, position)).isNotEqualTo(position);

        assertThatThrownBy(() -> add(stranger, position)).hasMessageContaining("this node belongs to cluster");
        assertThatThrownBy(() -> add(own, "p1.nonsense")).hasMessageStartingWith("INVALID_ARGUMENT");
        try (Tactus tactus = Tactus.connect(own.listen() + "," + stranger.listen());
                ClusterConnection command = new ClusterConnection(
                        List.of(own.listen(), stranger.listen()), new CredentialFlags(), ofSeconds(1))) {
            command.call(TransactionServiceGrpc.getRunMethod(), ADD);
            tactus.space("default").run(tx -> add(tx));
            node.close();

            assertThatThrownBy(() -> command.call(TransactionServiceGrpc.getRunMethod(), ADD))
                    .hasMessageContaining(stranger.listen() + " refused it: this node belongs to cluster");
            nodes.add(Node.start(own));
            tactus.space("default").run(Options.within(ofMinutes(1)), tx -> add(tx));
            assertThat(tactus.space("default").get(X)).contains(5L);
        }
        assertThat(tactus(stranger, "get", "x").output()).isEqualTo("untouched\n");
    }

    private static boolean add(Transaction tx) {
        tx.add("x", 1);
        return true;
    }

    /** Returns the position in the call's trailers. */
    private static String add(NodeSettings node, String position) {
        Metadata headers = new Metadata();
        if (position != null) {
            headers.put(Positions.METADATA, position);
        }
        AtomicReference<Metadata> trailers = new AtomicReference<>();
        ManagedChannel channel = Grpc.newChannelBuilder(node.listen().toString(), InsecureChannelCredentials.create())
                .proxyDetector(target -> null)
                .build();
        try {
            var unused = TransactionServiceGrpc.newBlockingStub(channel)
                    .withInterceptors(
                            MetadataUtils.newAttachHeadersInterceptor(headers),
                            MetadataUtils.newCaptureMetadataInterceptor(new AtomicReference<>(), trailers))
                    .run(ADD);
            return trailers.get().get(Positions.METADATA);
        } finally {
            channel.shutdownNow();
        }
    }

    private Node serve(NodeSettings settings) throws IOException {
        nodes.add(SingleNode.serve(settings));
        return nodes.get(nodes.size() - 1);
    }

    private Node replace(Node node, NodeSettings settings, Path directory) throws IOException {
        node.close();
        Files.move(root.resolve("data"), root.resolve("discarded" + nodes.size()));
        Files.move(directory, root.resolve("data"));
        return serve(settings);
    }

    private static void copy(Path from, Path to) throws IOException {
        try (Stream<Path> files = Files.walk(from)) {
            for (Path file : files.toList()) {
                Files.copy(file, to.resolve(from.relativize(file)));
            }
        }
    }

    private static Watch watch(Space space) {
        Watch watch = space.watch(WatchSpec.prefix(""), update -> {});
        watch.started().join();
        return watch;
    }

    private static CommandResult tactus(NodeSettings node, String... arguments) {
        return CommandResult.of(Map.of("TACTUS_ADDRESS", node.listen().toString()), arguments);
    }
}
