/** A cluster of real processes on this machine, for the demo, benchmarks and tests. */
@NullMarked
package dev.tactus.localcluster;

import org.jspecify.annotations.NullMarked;
