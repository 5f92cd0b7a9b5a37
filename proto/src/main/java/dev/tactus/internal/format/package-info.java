/** Not public API. Helpers for the messages of the gRPC API: limits, failures, values, times and lanes. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.format;
