/** {@link dev.tactus.node.Node} wires the roles to real threads, sockets and disks, which the subpackages provide. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node;
