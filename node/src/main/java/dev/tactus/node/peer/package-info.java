/** The real network between nodes, over PeerService. */
@NullMarked
package dev.tactus.node.peer;

import org.jspecify.annotations.NullMarked;
