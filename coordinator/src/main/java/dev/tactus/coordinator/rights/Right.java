package dev.tactus.coordinator.rights;

import java.util.Locale;

/** What a token may do in a space. Each includes those before it. */
public enum Right {
    READ,
    WRITE,
    ADMIN;

    /** As operators write it. */
    public String word() {
        return name().toLowerCase(Locale.ROOT);
    }
}
