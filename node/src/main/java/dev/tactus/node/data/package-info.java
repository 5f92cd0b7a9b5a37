/** The data directory: its lock, its manifest, and durable writes of small files. */
@NullMarked
package dev.tactus.node.data;

import org.jspecify.annotations.NullMarked;
