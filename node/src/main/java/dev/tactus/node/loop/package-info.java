/** The real threads and clocks that the roles are handed. */
@NullMarked
package dev.tactus.node.loop;

import org.jspecify.annotations.NullMarked;
