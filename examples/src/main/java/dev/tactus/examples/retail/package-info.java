/** A shop's sales, inventory and reordering as a hierarchy of spaces, after Hsu's example. */
@org.jspecify.annotations.NullMarked
package dev.tactus.examples.retail;
