package dev.tactus.cli.client;

import static dev.tactus.node.RawClient.next;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.CommandResult;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.StubNode;
import dev.tactus.node.StubNode.SubmittedCall;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.peer.Mailboxes;
import dev.tactus.v1.Reason;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClusterConnectionTest {
    @ParameterizedTest
    @CsvSource({"REASON_NO_LEADER, false", "REASON_OUTCOME_UNKNOWN, true"})
    void aPutIsRepeatedWithItsIdAndAFailureAdmitsAnEarlierDoubt(Reason firstAnswer, boolean doubt) throws Exception {
        Address address = FreePorts.address();
        try (StubNode port = new StubNode(address, new Mailboxes("n1", List.of()))) {
            var put = CompletableFuture.supplyAsync(
                    () -> CommandResult.of(Map.of(), "put", "k", "v", "--timeout=1m", "--address=" + address));
            String id = refuse(port, firstAnswer);
            assertThat(refuse(port, Reason.REASON_OVERLOADED)).isNotEmpty().isEqualTo(id);

            put.get().assertRefused(1).contains("REASON_OVERLOADED");
            assertThat(put.get().err().contains("may have taken effect")).isEqualTo(doubt);
        }
    }

    /** Fails the next call, and returns its request id. */
    private static String refuse(StubNode port, Reason reason) throws InterruptedException {
        SubmittedCall submitted = next(port.submitted);
        Reply reply = Reply.newBuilder()
                .setFailure(Failures.of(reason, reason.name()))
                .build();
        port.onLoop(() -> submitted.done().accept(reply));
        return submitted.call().getRun().getRequestId();
    }
}
