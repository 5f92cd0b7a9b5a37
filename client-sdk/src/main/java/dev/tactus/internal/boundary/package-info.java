/**
 * What crosses between the public API and the SDK's machinery: checks of arguments on the way in, results and
 * exceptions on the way out, and access to the API's package-private members.
 */
@NullMarked
package dev.tactus.internal.boundary;

import org.jspecify.annotations.NullMarked;
