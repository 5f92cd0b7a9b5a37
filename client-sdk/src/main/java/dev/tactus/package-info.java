/**
 * The Java SDK. Start at {@link dev.tactus.Tactus}.
 *
 * <p>This package and {@code dev.tactus.v1}, the messages of the gRPC API, are public. Nothing under {@code
 * dev.tactus.internal} is, and any release may change it.
 */
// Behind the public types is one non-blocking core. A Run makes attempts until one commits. An Attempt turns what its
// tree of Scopes does into requests. The Dispatcher repeats each request until it has an answer, over the Links that
// the Router picks.
@NullMarked
package dev.tactus;

import org.jspecify.annotations.NullMarked;
