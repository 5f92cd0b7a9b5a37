/** The comparison of a segment's replicas, for {@code tactus verify} and in the background. */
@NullMarked
package dev.tactus.gateway.verify;

import org.jspecify.annotations.NullMarked;
