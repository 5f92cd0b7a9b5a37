/**
 * The steps that read and the decoding of their results, the steps that shape a tree, and what each kind of step does.
 */
@NullMarked
package dev.tactus.internal.step;

import org.jspecify.annotations.NullMarked;
