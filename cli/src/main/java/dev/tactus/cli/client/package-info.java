/** How a command connects to a running cluster, and retries its calls. */
@NullMarked
package dev.tactus.cli.client;

import org.jspecify.annotations.NullMarked;
