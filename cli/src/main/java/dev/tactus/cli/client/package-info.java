/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.cli.client;

import org.jspecify.annotations.NullMarked;
