/** The committed versions of keys, as the algorithms read them from a participant's store. */
@NullMarked
package dev.tactus.concurrency.version;

import org.jspecify.annotations.NullMarked;
