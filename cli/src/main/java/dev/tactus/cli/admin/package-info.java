/** Commands that inspect and manage a running cluster: status, members, spaces, tasks and upgrades. */
@NullMarked
package dev.tactus.cli.admin;

import org.jspecify.annotations.NullMarked;
