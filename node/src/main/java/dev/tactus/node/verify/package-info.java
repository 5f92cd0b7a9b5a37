/** Compares the replicas of a running cluster, as a client. The command line and the fault runs use it. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.verify;
