/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.gateway.replica;

import org.jspecify.annotations.NullMarked;
