/** The entry points of the {@code tactus} command. The subpackages hold its subcommands. */
@NullMarked
package dev.tactus.cli;

import org.jspecify.annotations.NullMarked;
