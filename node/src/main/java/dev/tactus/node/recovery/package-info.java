/** Forms a new cluster from the data directory of one stopped node, for {@code tactus recover}. */
@NullMarked
package dev.tactus.node.recovery;

import org.jspecify.annotations.NullMarked;
