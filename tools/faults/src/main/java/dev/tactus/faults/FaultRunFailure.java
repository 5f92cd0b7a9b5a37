package dev.tactus.faults;

/** Fails the run, with a message for the user. */
final class FaultRunFailure extends RuntimeException {
    private static final long serialVersionUID = 1;

    FaultRunFailure(String message) {
        super(message);
    }
}
