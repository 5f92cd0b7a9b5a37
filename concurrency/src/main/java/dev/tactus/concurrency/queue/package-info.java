/** An owner's cache of the oldest items of each queue, from which it serves dequeues. */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.queue;
