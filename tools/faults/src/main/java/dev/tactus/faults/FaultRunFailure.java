package dev.tactus.faults;

/** Something that fails the run. The message is fit for a person. */
final class FaultRunFailure extends RuntimeException {
    private static final long serialVersionUID = 1;

    FaultRunFailure(String message) {
        super(message);
    }
}
