/** The rules of the bank workload, which the benchmarks, the simulator and the fault run share. */
@org.jspecify.annotations.NullMarked
package dev.tactus.examples.bank;
