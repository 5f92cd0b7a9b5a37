/** Commands that run a node, or that recover a stopped node's data directory. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.serve;
