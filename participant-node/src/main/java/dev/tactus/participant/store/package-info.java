/** Version histories: their layout in rows, the store beneath, and the cache above. */
@org.jspecify.annotations.NullMarked
package dev.tactus.participant.store;
