/** The public gRPC services of a node. */
@NullMarked
package dev.tactus.node.grpc;

import org.jspecify.annotations.NullMarked;
