package dev.tactus.node.grpc;

import static dev.tactus.node.RawClient.next;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.WatchSpec;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.StubNode.SubmittedCall;
import dev.tactus.v1.Change;
import dev.tactus.v1.ChangeSet;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import dev.tactus.v1.WatchResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WatchEndpointTest extends StubNodeTest {
    private static final int MESSAGE_BYTES = 256 << 10;

    /** gRPC widens a stream's window up to 8 MiB. One message more is with the listener, and one with the node. */
    private static final int MOST_HELD = (8 << 20) / MESSAGE_BYTES + 2;

    private static final ChangeSet LARGE = ChangeSet.newBuilder()
            .addChanges(
                    Change.newBuilder().setKey("k").setValue(Value.newBuilder().setText("x".repeat(MESSAGE_BYTES))))
            .build();

    private int made;

    /** The node always has another message, so whatever it has sent and the listener has not seen is buffered. */
    @Test
    void aListenerThatBlocksStopsTheStreamWithinABoundAndNoOtherCall() throws InterruptedException {
        List<String> tokens = new CopyOnWriteArrayList<>();
        CompletableFuture<Boolean> unblocked = new CompletableFuture<>();
        try (Tactus tactus = Tactus.connect(channel.authority())) {
            Space space = tactus.space("default");
            space.watch(WatchSpec.prefix(""), update -> {
                tokens.add(update.token());
                unblocked.join();
            });
            while (tokens.isEmpty()) {
                roundTrip(space);
            }
            for (int round = 0; round < 10 * MOST_HELD; round++) {
                roundTrip(space);
            }
            assertThat(tokens).hasSize(1);
            assertThat(made).isLessThanOrEqualTo(MOST_HELD);

            unblocked.complete(true);
            while (tokens.size() < 2 * MOST_HELD) {
                roundTrip(space);
            }
        } finally {
            unblocked.complete(true);
        }
        List<String> delivered = List.copyOf(tokens);
        assertThat(delivered)
                .isEqualTo(IntStream.rangeClosed(1, delivered.size())
                        .mapToObj(Integer::toString)
                        .toList());
    }

    /** Makes a read on the watch's connection, and gives the watch whatever it asks for meanwhile. */
    private void roundTrip(Space space) throws InterruptedException {
        CompletableFuture<?> read = space.getAsync(Options.defaults(), "k");
        SubmittedCall asked = next(port.submitted);
        for (; asked.call().hasWatch(); asked = next(port.submitted)) {
            String after = asked.call().getWatch().getToken();
            int number = after.isEmpty() ? 1 : Integer.parseInt(after) + 1;
            made++;
            answer(
                    asked,
                    Reply.newBuilder()
                            .setWatch(WatchResponse.newBuilder()
                                    .addTransactions(LARGE)
                                    .setToken(Integer.toString(number))));
        }
        answer(asked, Reply.newBuilder().setRun(RunResponse.newBuilder().addResults(StepResult.getDefaultInstance())));
        read.join();
    }

    private void answer(SubmittedCall asked, Reply.Builder reply) {
        port.onLoop(() -> asked.done().accept(reply.build()));
    }
}
