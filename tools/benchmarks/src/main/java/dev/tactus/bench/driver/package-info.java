/** The load driver that the benchmarks and the fault run share: it runs clients, paces them and times their commits. */
@org.jspecify.annotations.NullMarked
package dev.tactus.bench.driver;
