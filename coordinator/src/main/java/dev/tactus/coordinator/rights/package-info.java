/** Authorization: what a caller's token allows, and what each call requires. The node has checked the token. */
@NullMarked
package dev.tactus.coordinator.rights;

import org.jspecify.annotations.NullMarked;
