/** A node as a whole: its settings, its data directory, and the wiring of its roles. */
@NullMarked
package dev.tactus.node;

import org.jspecify.annotations.NullMarked;
