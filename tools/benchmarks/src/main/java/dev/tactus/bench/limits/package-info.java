/** Benchmarks of a node past its limits: too much load, too large requests, and more data than its heap holds. */
@NullMarked
package dev.tactus.bench.limits;

import org.jspecify.annotations.NullMarked;
