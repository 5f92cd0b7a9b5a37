/** The method of the comparison: warming up, picking a mode, measuring and reporting. */
@org.jspecify.annotations.NullMarked
package dev.tactus.compare;
