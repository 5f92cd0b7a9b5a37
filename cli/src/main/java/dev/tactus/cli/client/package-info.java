/** How a command connects to a running cluster, and retries its calls. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.client;
