/** The concurrency control algorithms, as an owner runs them between root transactions. */
@NullMarked
package dev.tactus.concurrency.owner;

import org.jspecify.annotations.NullMarked;
