/** Workloads that measure a running cluster through the SDK, and check what they leave behind. */
@org.jspecify.annotations.NullMarked
package dev.tactus.bench;
