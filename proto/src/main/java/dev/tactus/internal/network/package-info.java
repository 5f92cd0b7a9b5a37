/** Not public API. Resolves host names, for the SDK and for nodes. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.network;
