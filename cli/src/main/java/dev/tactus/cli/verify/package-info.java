/** Compares the replicas of a cluster, as a client of its nodes. */
@NullMarked
package dev.tactus.cli.verify;

import org.jspecify.annotations.NullMarked;
