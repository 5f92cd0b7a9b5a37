/** The leader's ends of its links to the gateways, over which calls arrive and replies return. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.session;
