/** Measures what a node costs apart from its load: the time that it takes to start, and its use of an idle CPU. */
@org.jspecify.annotations.NullMarked
package dev.tactus.bench.footprint;
