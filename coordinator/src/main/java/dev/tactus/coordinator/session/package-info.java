/** The leader's ends of its links to the gateways, over which calls arrive and replies return. */
@NullMarked
package dev.tactus.coordinator.session;

import org.jspecify.annotations.NullMarked;
