/** A node's settings, and the addresses and ports that it listens on. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.config;
