/** Watches, which resume at another node after a failure, and the in-memory views that they keep up to date. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.watch;
