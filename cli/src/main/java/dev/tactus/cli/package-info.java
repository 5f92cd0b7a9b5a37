/** The tactus command. */
@NullMarked
package dev.tactus.cli;

import org.jspecify.annotations.NullMarked;
