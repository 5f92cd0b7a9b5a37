/** A real node inside an application's tests. Start with {@link dev.tactus.junit.TactusExtension}. */
@NullMarked
package dev.tactus.junit;

import org.jspecify.annotations.NullMarked;
