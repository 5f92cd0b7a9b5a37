/** What transactions hold at an owner, and who waits for whom. */
@NullMarked
package dev.tactus.concurrency.lock;

import org.jspecify.annotations.NullMarked;
