/** Watches: streams of the changes under a prefix, as whole transactions in serial order. */
@NullMarked
package dev.tactus.gateway.watch;

import org.jspecify.annotations.NullMarked;
