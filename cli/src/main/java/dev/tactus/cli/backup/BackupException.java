package dev.tactus.cli.backup;

import java.io.IOException;

/** A file is not a whole backup, or a cluster is in no state for what was asked. The message says what to do. */
public final class BackupException extends IOException {
    private static final long serialVersionUID = 1;

    BackupException(String message) {
        super(message);
    }
}
