/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.node.config;

import org.jspecify.annotations.NullMarked;
