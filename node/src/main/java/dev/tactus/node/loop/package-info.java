/** The real threads and clocks that the roles run on. The simulator has its own. */
@NullMarked
package dev.tactus.node.loop;

import org.jspecify.annotations.NullMarked;
