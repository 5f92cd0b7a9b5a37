/** An owner's cache of the oldest items of each queue, from which it serves dequeues. */
@NullMarked
package dev.tactus.concurrency.queue;

import org.jspecify.annotations.NullMarked;
