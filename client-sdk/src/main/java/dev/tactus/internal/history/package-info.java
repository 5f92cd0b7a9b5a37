/** Records what a client's transactions did, in the format that {@code tactus check} reads. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.history;
