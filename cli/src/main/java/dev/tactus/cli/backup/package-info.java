/** The commands backup and restore, and the format of a backup file. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.backup;
