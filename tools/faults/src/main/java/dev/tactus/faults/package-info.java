/** The fault run: real processes under load, with real faults, checked by what the clients saw. */
@org.jspecify.annotations.NullMarked
package dev.tactus.faults;
