/** Commands that inspect and manage a running cluster: status, members, spaces, tasks and upgrades. */
@org.jspecify.annotations.NullMarked
package dev.tactus.cli.admin;
