/** What all commands share: output, error reports, environment variables and units. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.command;
