/** The steps that read, the decoding of their results, and what each kind of step does. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.step;
