/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.concurrency.optimistic;

import org.jspecify.annotations.NullMarked;
