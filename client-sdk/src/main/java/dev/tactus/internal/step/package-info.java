/** Builds the steps of a transaction, decodes their results, and says what each kind of step does. */
@NullMarked
package dev.tactus.internal.step;

import org.jspecify.annotations.NullMarked;
