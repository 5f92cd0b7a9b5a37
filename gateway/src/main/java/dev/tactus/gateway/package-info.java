/** How a call at any node reaches the leader, and its reply comes back. */
@NullMarked
package dev.tactus.gateway;

import org.jspecify.annotations.NullMarked;
