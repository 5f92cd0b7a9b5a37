/** The subcommands of {@code tactus bench}. The benchmarks themselves are in {@code tools/benchmarks}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.bench;
