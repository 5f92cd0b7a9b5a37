/** The production environment: gRPC over Netty, real threads and the system clock. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.transport;
