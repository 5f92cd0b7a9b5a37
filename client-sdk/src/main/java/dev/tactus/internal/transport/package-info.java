/** The production environment: gRPC over Netty, real threads and the system clock. */
@NullMarked
package dev.tactus.internal.transport;

import org.jspecify.annotations.NullMarked;
