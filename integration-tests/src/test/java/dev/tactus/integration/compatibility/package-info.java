/** The guards of the two compatibility promises, which compare this build with the files in compatibility/. */
package dev.tactus.integration.compatibility;
