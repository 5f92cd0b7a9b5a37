/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.keys;

import org.jspecify.annotations.NullMarked;
