/** Not public API. Resolves host names, for the SDK and for nodes. */
@NullMarked
package dev.tactus.internal.network;

import org.jspecify.annotations.NullMarked;
