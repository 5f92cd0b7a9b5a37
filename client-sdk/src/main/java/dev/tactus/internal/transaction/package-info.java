/**
 * Runs the application's functions as transactions. Each class has one job, and calls down to the next:
 *
 * <ol>
 *   <li>{@code BlockingRunner} and {@code FutureRunner} call the function.
 *   <li>{@code Execution} decides whether to call it again, and holds what all attempts share.
 *   <li>{@code Attempt} is one try: it holds the root scope, and is the lock of the whole tree.
 *   <li>{@code Scope} is the state of the root or of one child, and decides what the application may do in it.
 *   <li>{@code RequestPipeline} batches steps into requests for the dispatcher, and hands the results back.
 * </ol>
 *
 * {@code Children} begins and tracks a scope's children. {@code FailureHandler} decides which scope a failure ends.
 * {@code PeriodicRunner} begins an execution of a hard task once every period.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.transaction;
