/** Messages between roles: a network that may lose them, and links that notice when it does. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.link;
