/** Commands that start a tool or a demo. The logic is in {@code tools/} and {@code examples/}. */
@NullMarked
package dev.tactus.cli.tool;

import org.jspecify.annotations.NullMarked;
