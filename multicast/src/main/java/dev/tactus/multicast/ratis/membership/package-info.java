/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.multicast.ratis.membership;

import org.jspecify.annotations.NullMarked;
