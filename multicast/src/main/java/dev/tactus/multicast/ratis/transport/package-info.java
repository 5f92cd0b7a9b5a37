/** Raft traffic between coordinators: the port, the appenders, and the detection of stalls. */
@NullMarked
package dev.tactus.multicast.ratis.transport;

import org.jspecify.annotations.NullMarked;
