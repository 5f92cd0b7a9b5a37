/** The subcommands of {@code tactus bench}. The benchmarks themselves are in {@code tools/benchmarks}. */
@NullMarked
package dev.tactus.cli.bench;

import org.jspecify.annotations.NullMarked;
