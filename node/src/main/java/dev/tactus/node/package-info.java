/** {@link dev.tactus.node.Node} wires the roles to real threads, sockets and disks, which the subpackages provide. */
@NullMarked
package dev.tactus.node;

import org.jspecify.annotations.NullMarked;
