/** The steps that read, the decoding of their results, and what each kind of step does. */
@NullMarked
package dev.tactus.internal.step;

import org.jspecify.annotations.NullMarked;
