/** The replicated state of the cluster as a whole: members, spaces, tasks, placement and the feature level. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.catalog;
