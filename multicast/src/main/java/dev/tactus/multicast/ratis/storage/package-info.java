/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.multicast.ratis.storage;

import org.jspecify.annotations.NullMarked;
