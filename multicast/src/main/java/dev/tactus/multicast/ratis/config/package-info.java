/** The settings of the log, of Ratis, and of the JVM that runs them. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.ratis.config;
