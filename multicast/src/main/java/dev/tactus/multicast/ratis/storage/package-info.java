/** The log's files and snapshots on disk: checking them at start-up, repairing them, and reading them offline. */
@NullMarked
package dev.tactus.multicast.ratis.storage;

import org.jspecify.annotations.NullMarked;
