package dev.tactus.history;

/** The input is not a history. The message names the line and what is wrong with it. */
public final class DamagedHistoryException extends RuntimeException {
    private static final long serialVersionUID = 1;

    DamagedHistoryException(int line, String problem) {
        super("line " + line + ": " + problem);
    }
}
