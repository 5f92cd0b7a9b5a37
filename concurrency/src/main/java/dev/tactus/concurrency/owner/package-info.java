/** The owner's side of an algorithm: the interface of its rule, and what several of those rules share. */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.owner;
