package dev.tactus.node.http;

import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** The handler of one path. It is called on the HTTP thread, must not block, and may answer from any thread. */
interface HttpPage {
    /** Answers a request, given its header "authorization" if it has one. */
    CompletionStage<PageResponse> get(@Nullable String authorization);
}
