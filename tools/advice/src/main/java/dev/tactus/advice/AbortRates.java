package dev.tactus.advice;

/** The shares of readers that abort, from 0 to 1. Each abort counts once, under the cause that the reader met first. */
public record AbortRates(double deadline, double missingVersion) {
    public double total() {
        return deadline + missingVersion;
    }
}
