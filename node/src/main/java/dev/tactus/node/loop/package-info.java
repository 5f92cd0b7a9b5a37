/** The real threads and clocks that the roles run on. The simulator has its own. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.loop;
