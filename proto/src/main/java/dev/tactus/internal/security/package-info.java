/** Not public API. Certificates and tokens as clients use them, and the files that they come from. */
@NullMarked
package dev.tactus.internal.security;

import org.jspecify.annotations.NullMarked;
