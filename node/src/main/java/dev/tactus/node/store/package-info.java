/** The files of a participant's store: how damage is detected, and how the store is repaired. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.store;
