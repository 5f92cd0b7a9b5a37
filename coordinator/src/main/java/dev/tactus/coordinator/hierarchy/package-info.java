/** Hsu's hierarchy of timestamp spaces: which graphs are legal, activity links, and time walls. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.hierarchy;
