/** A node's settings, and the addresses and ports that it listens on. */
@NullMarked
package dev.tactus.node.config;

import org.jspecify.annotations.NullMarked;
