/** Measures free disk space, and decides when the lack of it must stop writes. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.disk;
