/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.command;

import org.jspecify.annotations.NullMarked;
