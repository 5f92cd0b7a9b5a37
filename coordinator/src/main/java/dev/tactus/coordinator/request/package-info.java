/** The leader's handling of calls about transactions: authorization, request ids, admission and execution. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.request;
