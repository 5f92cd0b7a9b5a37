/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.security;

import org.jspecify.annotations.NullMarked;
