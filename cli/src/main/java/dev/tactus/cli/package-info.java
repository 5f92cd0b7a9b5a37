/** The entry points of the {@code tactus} command. The subpackages hold its subcommands. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli;
