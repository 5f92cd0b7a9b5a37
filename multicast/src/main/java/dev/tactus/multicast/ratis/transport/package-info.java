/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.multicast.ratis.transport;

import org.jspecify.annotations.NullMarked;
