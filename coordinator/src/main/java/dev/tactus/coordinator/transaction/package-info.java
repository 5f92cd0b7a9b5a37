/** The open root transactions of one term, hard and soft, and how each commits. Start at {@code RootTransaction}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.transaction;
