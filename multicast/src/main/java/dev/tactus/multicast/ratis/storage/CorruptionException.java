package dev.tactus.multicast.ratis.storage;

import java.io.IOException;
import java.nio.file.Path;

/** Stored data is wrong or missing, as opposed to out of reach. Only a peer can make up for it. */
public final class CorruptionException extends IOException {
    private static final long serialVersionUID = 1;

    public CorruptionException(Path file, String problem) {
        super(file + " " + problem);
    }
}
