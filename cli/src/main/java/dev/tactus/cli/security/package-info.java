/** Creates the certificate authority, node certificates and tokens, for {@code tactus security}. */
@NullMarked
package dev.tactus.cli.security;

import org.jspecify.annotations.NullMarked;
