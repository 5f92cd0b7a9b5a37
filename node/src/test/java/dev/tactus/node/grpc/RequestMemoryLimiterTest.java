package dev.tactus.node.grpc;

import static dev.tactus.node.RawClient.next;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

class RequestMemoryLimiterTest extends StubNodeTest {
    private final RunRequest large = request(put("k", "x".repeat(15 << 20)));
    private final BlockingQueue<Status.Code> endings = new LinkedBlockingQueue<>();

    /** The node holds a unary request until its sender says that no more follow. */
    private ClientCall<RunRequest, RunResponse> upload() {
        ClientCall<RunRequest, RunResponse> call =
                channel.newCall(TransactionServiceGrpc.getRunMethod(), CallOptions.DEFAULT);
        call.start(
                new ClientCall.Listener<>() {
                    @Override
                    public void onClose(Status status, Metadata trailers) {
                        endings.add(status.getCode());
                    }
                },
                new Metadata());
        call.request(1);
        call.sendMessage(large);
        return call;
    }

    @Test
    void ofThreeLargeRequestsThatArriveAtOnceOneIsRefusedAndItsRoomComesBack() throws InterruptedException {
        List<ClientCall<RunRequest, RunResponse>> calls = List.of(upload(), upload(), upload());

        assertThat(next(endings)).isEqualTo(Status.Code.RESOURCE_EXHAUSTED);

        calls.forEach(ClientCall::halfClose);
        for (int later = 0; later < 4; later++) {
            assertThat(next(port.submitted).call().getRun()).isEqualTo(large);
            if (later > 0) {
                upload().halfClose();
            }
        }
        next(port.submitted);
        assertThat(endings).isEmpty();
    }
}
