/** A root and its descendants at the leader: what each has written, read and claimed, and what passes up when it ends. */
@NullMarked
package dev.tactus.concurrency.tree;

import org.jspecify.annotations.NullMarked;
