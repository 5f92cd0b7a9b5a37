/** The committed versions of keys, as the algorithms read them from a participant's store. */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.version;
