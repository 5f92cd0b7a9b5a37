/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.admin;

import org.jspecify.annotations.NullMarked;
