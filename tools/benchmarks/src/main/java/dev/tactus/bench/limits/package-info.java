/** A benchmark of what a node does when it is asked for too much: load, large requests, and data beyond its heap. */
@NullMarked
package dev.tactus.bench.limits;

import org.jspecify.annotations.NullMarked;
