/** Not public API. Helpers for the messages of the gRPC API: limits, failures, values, times and lanes. */
@NullMarked
package dev.tactus.internal.format;

import org.jspecify.annotations.NullMarked;
