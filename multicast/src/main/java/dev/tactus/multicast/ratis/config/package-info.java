/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.multicast.ratis.config;

import org.jspecify.annotations.NullMarked;
