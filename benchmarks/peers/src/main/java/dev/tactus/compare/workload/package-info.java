/** The transactions that every system is given, and the checks of what they leave. */
@org.jspecify.annotations.NullMarked
package dev.tactus.compare.workload;
