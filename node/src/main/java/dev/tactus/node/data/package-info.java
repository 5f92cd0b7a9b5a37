/** The data directory: its lock, its manifest, and durable writes of small files. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.data;
