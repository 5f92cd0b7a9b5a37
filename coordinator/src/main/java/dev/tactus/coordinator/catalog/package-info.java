/** The replicated state of the cluster as a whole: members, spaces, tasks, placement and the feature level. */
@NullMarked
package dev.tactus.coordinator.catalog;

import org.jspecify.annotations.NullMarked;
