/** The lock table of an owner, with wound-wait deadlock prevention. */
@NullMarked
package dev.tactus.concurrency.lock;

import org.jspecify.annotations.NullMarked;
