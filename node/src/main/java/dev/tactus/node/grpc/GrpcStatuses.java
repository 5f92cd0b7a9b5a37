package dev.tactus.node.grpc;

import com.google.protobuf.Any;
import com.google.rpc.ErrorInfo;
import com.google.rpc.Status;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import io.grpc.ServerCall;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.StatusProto;
import java.util.Objects;

/** Reports failures as gRPC statuses. */
final class GrpcStatuses {
    private GrpcStatuses() {}

    /** Closes a call that has not started, and returns a listener that ignores the rest of it. */
    static <Q> ServerCall.Listener<Q> refuse(ServerCall<Q, ?> call, Failure failure) {
        close(call, failure);
        return new ServerCall.Listener<>() {};
    }

    static void close(ServerCall<?, ?> call, Failure failure) {
        ErrorInfo.Builder info = ErrorInfo.newBuilder()
                .setDomain("tactus")
                .setReason(Failures.name(failure.getReason()))
                .putMetadata("depth", Integer.toString(failure.getDepth()));
        if (!failure.getRetry().isEmpty()) {
            info.putMetadata("retry", failure.getRetry());
        }
        StatusRuntimeException status = StatusProto.toStatusRuntimeException(Status.newBuilder()
                .setCode(failure.getCode())
                .setMessage(failure.getMessage())
                .addDetails(Any.pack(info.build()))
                .build());
        call.close(status.getStatus(), Objects.requireNonNull(status.getTrailers()));
    }
}
