/** Runs a hard task once every period, and reports each period to the application's listener. */
@NullMarked
package dev.tactus.internal.task;

import org.jspecify.annotations.NullMarked;
