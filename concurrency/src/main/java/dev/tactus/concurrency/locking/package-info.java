/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.concurrency.locking;

import org.jspecify.annotations.NullMarked;
