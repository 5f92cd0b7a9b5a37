/** Authorization: what a caller's token allows, and what each call requires. The node has checked the token. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.rights;
