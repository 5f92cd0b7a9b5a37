/** Creates the certificate authority, node certificates and tokens, for {@code tactus security}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.security;
