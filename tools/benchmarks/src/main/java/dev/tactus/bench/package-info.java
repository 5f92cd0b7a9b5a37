/** Workloads that measure a running cluster through the SDK, and check what they leave behind. */
@NullMarked
package dev.tactus.bench;

import org.jspecify.annotations.NullMarked;
