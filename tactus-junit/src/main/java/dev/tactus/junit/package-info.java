/** A real node inside an application's tests. Start with {@link dev.tactus.junit.TactusExtension}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.junit;
