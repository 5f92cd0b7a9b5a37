/** An owner's index of the items at the head of each queue. */
@NullMarked
package dev.tactus.concurrency.queue;

import org.jspecify.annotations.NullMarked;
