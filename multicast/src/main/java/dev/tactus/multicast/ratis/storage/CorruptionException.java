package dev.tactus.multicast.ratis.storage;

import java.io.IOException;
import java.nio.file.Path;

/** Stored data is wrong or missing, rather than inaccessible. Only a peer can replace it. */
public final class CorruptionException extends IOException {
    private static final long serialVersionUID = 1;

    public CorruptionException(Path file, String problem) {
        super(file + " " + problem);
    }
}
