/** Starts each system on loopback, and writes the transactions as its users would. */
@NullMarked
package dev.tactus.compare.systems;

import org.jspecify.annotations.NullMarked;
