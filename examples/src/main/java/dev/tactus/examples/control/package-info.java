/** Sensors and a control loop as hard tasks, beside soft analytics that choose the set-points. */
@NullMarked
package dev.tactus.examples.control;

import org.jspecify.annotations.NullMarked;
