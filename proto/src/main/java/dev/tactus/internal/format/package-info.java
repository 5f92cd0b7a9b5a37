/** Not public API. Rules that the SDK and the server share: limits, failures, keys and their segments. */
@NullMarked
package dev.tactus.internal.format;

import org.jspecify.annotations.NullMarked;
