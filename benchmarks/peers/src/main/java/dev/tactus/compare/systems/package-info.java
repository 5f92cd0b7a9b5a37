/** Starts each system on loopback, and writes the transactions as its users would. */
@org.jspecify.annotations.NullMarked
package dev.tactus.compare.systems;
