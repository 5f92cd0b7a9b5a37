/**
 * What crosses between the public API and the SDK's machinery: checks of arguments on the way in, results and
 * exceptions on the way out, and access to the API's package-private members.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.boundary;
