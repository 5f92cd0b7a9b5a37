/** Commands that run a node, or that recover a stopped node's data directory. */
@NullMarked
package dev.tactus.cli.serve;

import org.jspecify.annotations.NullMarked;
