/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.bench.driver;

import org.jspecify.annotations.NullMarked;
