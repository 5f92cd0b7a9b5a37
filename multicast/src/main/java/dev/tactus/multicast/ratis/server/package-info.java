/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.multicast.ratis.server;

import org.jspecify.annotations.NullMarked;
