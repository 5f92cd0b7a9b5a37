/** Measures free disk space, and decides when the lack of it must stop writes. */
@NullMarked
package dev.tactus.node.disk;

import org.jspecify.annotations.NullMarked;
