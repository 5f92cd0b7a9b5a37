/** The leader's handling of calls about transactions: authorization, request ids, admission and execution. */
@NullMarked
package dev.tactus.coordinator.request;

import org.jspecify.annotations.NullMarked;
