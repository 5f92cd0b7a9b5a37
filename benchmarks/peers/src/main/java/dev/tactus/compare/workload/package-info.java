/** The transactions that every system is given, and the checks of what they leave. */
@NullMarked
package dev.tactus.compare.workload;

import org.jspecify.annotations.NullMarked;
