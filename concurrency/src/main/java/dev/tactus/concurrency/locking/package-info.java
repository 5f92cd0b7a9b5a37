/**
 * Moss's nested two-phase locking (real-time paper, 8.3; Beeri and others, 9.1). A transaction locks what it reads and
 * writes, and commits at its stamp. {@code LockTable} decides who waits and who is aborted.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.locking;
