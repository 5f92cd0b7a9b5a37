/** What all commands share: output, error reports, environment variables and units. */
@NullMarked
package dev.tactus.cli.command;

import org.jspecify.annotations.NullMarked;
