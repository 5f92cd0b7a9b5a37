/** A node's HTTP port and its pages. Nothing here runs on a role's thread, except to hand a call to the gateway. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.http;
