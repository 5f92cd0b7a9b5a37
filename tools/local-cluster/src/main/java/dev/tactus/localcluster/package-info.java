/** A cluster of real processes on this machine, for the demo, benchmarks and tests. */
@org.jspecify.annotations.NullMarked
package dev.tactus.localcluster;
