/** A shop that takes orders. Read {@link dev.tactus.examples.orders.Shop} first; the rest drives and audits it. */
@org.jspecify.annotations.NullMarked
package dev.tactus.examples.orders;
