package dev.tactus.node.http;

import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** What is served at one path. It is called on the HTTP thread, which it must not block, and may answer from any. */
interface HttpPage {
    /** Answers a request, given its header "authorization" if it has one. */
    CompletionStage<PageResponse> get(@Nullable String authorization);
}
