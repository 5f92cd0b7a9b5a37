/** The fault run: real processes under load, with real faults, checked by what the clients saw. */
@NullMarked
package dev.tactus.faults;

import org.jspecify.annotations.NullMarked;
