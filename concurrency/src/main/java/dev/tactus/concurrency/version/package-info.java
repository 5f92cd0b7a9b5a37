/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.concurrency.version;

import org.jspecify.annotations.NullMarked;
