/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.bench;

import org.jspecify.annotations.NullMarked;
