/** The lock table of an owner, with wound-wait deadlock prevention. */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.lock;
