/** Commands that start a tool or a demo. The logic is in {@code tools/} and {@code examples/}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.tool;
