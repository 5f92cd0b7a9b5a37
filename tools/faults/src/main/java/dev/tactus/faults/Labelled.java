package dev.tactus.faults;

import java.util.Locale;

/** A constant of an enum that can be chosen on the command line. */
public interface Labelled {
    String name();

    /** The name on the command line and in reports. */
    default String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
