/** Certificates and tokens: how they are made, stored and verified. What a token then allows is the coordinator's business. */
@NullMarked
package dev.tactus.node.security;

import org.jspecify.annotations.NullMarked;
