package dev.tactus.cli.backup;

import java.io.IOException;

/** A backup file is invalid, or the cluster's state rules out the backup or restore. The message says what to do. */
final class BackupException extends IOException {
    private static final long serialVersionUID = 1;

    BackupException(String message) {
        super(message);
    }
}
