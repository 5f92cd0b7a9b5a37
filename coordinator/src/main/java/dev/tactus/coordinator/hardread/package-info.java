/** How hard runs read: from the leader's memory and from what replicas have stored, never through a queue that soft work shares. */
@NullMarked
package dev.tactus.coordinator.hardread;

import org.jspecify.annotations.NullMarked;
