/** Not public API. Certificates and tokens as clients use them, and the files that they come from. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.security;
