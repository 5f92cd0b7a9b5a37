/** Commands that read, write and watch keys. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.keys;
