/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.internal.network;

import org.jspecify.annotations.NullMarked;
