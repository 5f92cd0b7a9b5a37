/** Watches: streams of the changes under a prefix, as whole transactions in serial order. */
@org.jspecify.annotations.NullMarked
package dev.tactus.gateway.watch;
