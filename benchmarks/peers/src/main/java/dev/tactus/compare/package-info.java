/** The method of the comparison: warming up, picking a mode, measuring and reporting. */
@NullMarked
package dev.tactus.compare;

import org.jspecify.annotations.NullMarked;
