/** The open root transactions of one term, hard and soft, and how each commits. Start at {@code RootTransaction}. */
@NullMarked
package dev.tactus.coordinator.transaction;

import org.jspecify.annotations.NullMarked;
