/** The YCSB binding, and the command that runs the core workloads with it. */
@NullMarked
package dev.tactus.ycsb;

import org.jspecify.annotations.NullMarked;
