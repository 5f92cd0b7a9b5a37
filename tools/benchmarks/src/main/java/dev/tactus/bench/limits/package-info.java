/** Benchmarks of a node past its limits: too much load, too large requests, and more data than its heap holds. */
@org.jspecify.annotations.NullMarked
package dev.tactus.bench.limits;
