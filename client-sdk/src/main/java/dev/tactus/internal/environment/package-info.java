/** Not public API. What a client is handed in place of threads, clocks and sockets, so that a simulator can run it. */
@NullMarked
package dev.tactus.internal.environment;

import org.jspecify.annotations.NullMarked;
