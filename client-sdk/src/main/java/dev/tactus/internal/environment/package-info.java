/** Not public API. What a client is handed in place of threads, clocks and sockets, so that a simulator can run it. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.environment;
