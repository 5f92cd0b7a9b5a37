/**
 * Predicts how often read-only transactions abort when each key keeps only a few versions, after section 11.1 of the
 * real-time paper. It is arithmetic alone, and knows nothing of a running cluster.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.advice;
