package dev.tactus.cli.client;

import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import io.grpc.MethodDescriptor;

/** Makes unary gRPC calls to a cluster. */
public interface ClusterCaller {
    /** Blocks, repeats the call through a failover, and throws an unchecked exception if it fails. */
    <Q, R> R call(MethodDescriptor<Q, R> method, Q request);

    default GetStatusResponse status() {
        return call(AdminServiceGrpc.getGetStatusMethod(), GetStatusRequest.getDefaultInstance());
    }
}
