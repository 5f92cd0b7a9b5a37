/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.internal.security;

import org.jspecify.annotations.NullMarked;
