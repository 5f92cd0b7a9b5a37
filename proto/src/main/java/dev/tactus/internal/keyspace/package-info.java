/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.internal.keyspace;

import org.jspecify.annotations.NullMarked;
