/** Nested transactions at the leader: what each has read and written, and the interface of the rule for siblings. */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.tree;
