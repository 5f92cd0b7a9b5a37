/** Sensors and a control loop as hard tasks, beside soft analytics that choose the set-points. */
@org.jspecify.annotations.NullMarked
package dev.tactus.examples.control;
