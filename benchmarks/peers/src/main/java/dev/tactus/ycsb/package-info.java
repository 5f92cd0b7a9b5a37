/** The YCSB binding, and the command that runs the core workloads with it. */
@org.jspecify.annotations.NullMarked
package dev.tactus.ycsb;
