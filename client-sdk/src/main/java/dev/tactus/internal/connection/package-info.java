/**
 * Gets each request to a node of the right cluster, and repeats it until it has an answer. The {@code Dispatcher}
 * retries, the {@code Router} picks a node, and a {@code NodeLink} holds the stream to one node.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.connection;
