/** The leader's side of an algorithm: the interface of its rule, and the requests that it has sent to owners. */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.leader;
