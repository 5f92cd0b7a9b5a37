/** The real network between nodes, over PeerService. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.peer;
