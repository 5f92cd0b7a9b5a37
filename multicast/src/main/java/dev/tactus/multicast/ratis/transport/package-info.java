/** Raft traffic between coordinators: the port, the appenders, and the detection of stalls. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.ratis.transport;
