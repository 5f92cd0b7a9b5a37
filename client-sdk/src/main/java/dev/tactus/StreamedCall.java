package dev.tactus;

import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;

/** A request that travels on a link's stream. */
abstract sealed class StreamedCall extends Call<RunResponse> permits RunCall, ReadCall {
    StreamedCall(Purpose purpose, long deadline) {
        super(purpose, deadline);
    }

    /** The copy to send now. */
    abstract RunRequest copy(long now);
}
