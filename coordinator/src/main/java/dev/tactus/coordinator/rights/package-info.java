/** What a caller's token allows, and what each call needs of it. Tokens themselves never get this far. */
@NullMarked
package dev.tactus.coordinator.rights;

import org.jspecify.annotations.NullMarked;
