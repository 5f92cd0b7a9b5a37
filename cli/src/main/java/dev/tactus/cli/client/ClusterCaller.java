package dev.tactus.cli.client;

import io.grpc.MethodDescriptor;

/** A line to a cluster. */
public interface ClusterCaller {
    /** Blocks, repeats the call through a failover, and throws an unchecked exception if it fails. */
    <Q, R> R call(MethodDescriptor<Q, R> method, Q request);
}
