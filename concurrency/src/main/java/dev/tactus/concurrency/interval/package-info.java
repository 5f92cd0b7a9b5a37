/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.concurrency.interval;

import org.jspecify.annotations.NullMarked;
