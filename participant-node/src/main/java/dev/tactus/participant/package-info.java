/** The participant role: it applies the multicast to its segments, serves reads, and votes as an owner. */
@org.jspecify.annotations.NullMarked
package dev.tactus.participant;
