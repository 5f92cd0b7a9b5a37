/** A shop's sales, inventory and reordering as a hierarchy of spaces, after Hsu's example. */
@NullMarked
package dev.tactus.examples.retail;

import org.jspecify.annotations.NullMarked;
