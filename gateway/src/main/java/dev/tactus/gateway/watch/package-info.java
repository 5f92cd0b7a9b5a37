/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.gateway.watch;

import org.jspecify.annotations.NullMarked;
