/** Time: the clock and the loop that a role is handed, and the cluster time built on them. */
@org.jspecify.annotations.NullMarked
package dev.tactus.clock;
