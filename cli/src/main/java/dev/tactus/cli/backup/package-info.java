/** The commands backup and restore, and the format of a backup file. */
@NullMarked
package dev.tactus.cli.backup;

import org.jspecify.annotations.NullMarked;
