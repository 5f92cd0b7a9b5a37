/** The files of a participant's store: how damage is detected, and how the store is repaired. */
@NullMarked
package dev.tactus.node.store;

import org.jspecify.annotations.NullMarked;
