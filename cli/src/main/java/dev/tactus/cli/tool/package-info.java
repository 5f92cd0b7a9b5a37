/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.tool;

import org.jspecify.annotations.NullMarked;
