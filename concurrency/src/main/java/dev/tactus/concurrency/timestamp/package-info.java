/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.concurrency.timestamp;

import org.jspecify.annotations.NullMarked;
