/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.node.recovery;

import org.jspecify.annotations.NullMarked;
