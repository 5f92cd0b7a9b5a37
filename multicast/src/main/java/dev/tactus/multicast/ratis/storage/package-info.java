/** The log's files and snapshots on disk: checking them at start-up, repairing them, and reading them offline. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.ratis.storage;
