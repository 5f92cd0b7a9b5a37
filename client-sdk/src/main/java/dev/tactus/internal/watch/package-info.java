/** Watches, which resume at another node after a failure, and the in-memory views that they keep up to date. */
@NullMarked
package dev.tactus.internal.watch;

import org.jspecify.annotations.NullMarked;
