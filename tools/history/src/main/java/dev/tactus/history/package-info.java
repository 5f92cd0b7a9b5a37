/**
 * Decides whether a recorded history was correct, from what its clients saw.
 *
 * <p>The rule throughout is that an edge is drawn only if every serial execution that explains the history obeys it.
 * Whatever is ambiguous, or past a limit on work, is counted as undecided and never held against the history.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.history;
