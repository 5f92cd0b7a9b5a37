/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.node.verify;

import org.jspecify.annotations.NullMarked;
