/**
 * The ordered log on Apache Ratis. Only this package and its subpackages see Ratis. Each subpackage uses only those
 * before it: {@code config}, {@code storage}, {@code server}, {@code membership}, {@code transport}.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.ratis;
