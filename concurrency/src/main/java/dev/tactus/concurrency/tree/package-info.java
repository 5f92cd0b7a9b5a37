/** Nested transactions at the leader: what each has read and written, and the interface of the rule for siblings. */
@NullMarked
package dev.tactus.concurrency.tree;

import org.jspecify.annotations.NullMarked;
