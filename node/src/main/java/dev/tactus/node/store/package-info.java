/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.node.store;

import org.jspecify.annotations.NullMarked;
