/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.internal.cluster;

import org.jspecify.annotations.NullMarked;
