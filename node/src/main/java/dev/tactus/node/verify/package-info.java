/** Compares the replicas of a running cluster, as a client. The command line and the fault runs use it. */
@NullMarked
package dev.tactus.node.verify;

import org.jspecify.annotations.NullMarked;
