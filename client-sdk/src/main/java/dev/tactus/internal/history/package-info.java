/** Records what a client's transactions did, in the format that {@code tactus check} reads. */
@NullMarked
package dev.tactus.internal.history;

import org.jspecify.annotations.NullMarked;
