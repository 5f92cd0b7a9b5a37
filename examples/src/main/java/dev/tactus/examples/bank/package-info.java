/** The rules of the bank workload, which the benchmarks, the simulator and the fault run share. */
@NullMarked
package dev.tactus.examples.bank;

import org.jspecify.annotations.NullMarked;
