/** The load driver that the benchmarks and the fault run share: it runs clients, paces them and times their commits. */
@NullMarked
package dev.tactus.bench.driver;

import org.jspecify.annotations.NullMarked;
