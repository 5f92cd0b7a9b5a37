/** The comparison of a segment's replicas, for {@code tactus verify} and in the background. */
@org.jspecify.annotations.NullMarked
package dev.tactus.gateway.verify;
