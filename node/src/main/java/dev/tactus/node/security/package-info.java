/** Loads a node's certificates and authenticates tokens. The gateway and the leader check a token's rights. */
@NullMarked
package dev.tactus.node.security;

import org.jspecify.annotations.NullMarked;
