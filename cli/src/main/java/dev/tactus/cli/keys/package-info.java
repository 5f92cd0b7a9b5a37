/** Commands that read, write and watch keys. */
@NullMarked
package dev.tactus.cli.keys;

import org.jspecify.annotations.NullMarked;
