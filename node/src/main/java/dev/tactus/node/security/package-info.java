/** Loads a node's certificates and authenticates tokens. The gateway and the leader check a token's rights. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.security;
