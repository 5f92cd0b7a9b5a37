/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.node.data;

import org.jspecify.annotations.NullMarked;
