/** The settings of the log, of Ratis, and of the JVM that runs them. */
@NullMarked
package dev.tactus.multicast.ratis.config;

import org.jspecify.annotations.NullMarked;
