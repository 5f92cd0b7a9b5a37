/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.serve;

import org.jspecify.annotations.NullMarked;
