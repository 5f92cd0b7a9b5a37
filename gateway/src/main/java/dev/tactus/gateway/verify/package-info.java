/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.gateway.verify;

import org.jspecify.annotations.NullMarked;
