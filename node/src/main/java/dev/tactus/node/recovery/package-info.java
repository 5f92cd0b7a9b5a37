/** Forms a new cluster from the data directory of one stopped node, for {@code tactus recover}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.recovery;
