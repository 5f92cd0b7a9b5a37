/** The backup file, and the client's side of taking and restoring one. */
@NullMarked
package dev.tactus.cli.backup;

import org.jspecify.annotations.NullMarked;
