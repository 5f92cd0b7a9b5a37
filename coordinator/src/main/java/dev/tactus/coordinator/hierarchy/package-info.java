/** Hsu's hierarchy of timestamp spaces: which graphs are legal, activity links, and time walls. */
@NullMarked
package dev.tactus.coordinator.hierarchy;

import org.jspecify.annotations.NullMarked;
