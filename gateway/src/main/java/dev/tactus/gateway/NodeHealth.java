package dev.tactus.gateway;

import java.util.Optional;

/**
 * Three levels of a node's health. Each is empty while all is well, and otherwise says what is wrong.
 *
 * @param whyNotServing the node has no leader, or the log has stopped committing
 * @param whyNoCommits it does not serve, or for some seconds no transaction has been able to commit
 * @param whyNotReady it does not serve, it does not vote though it should, or the leader reports a problem
 */
public record NodeHealth(Optional<String> whyNotServing, Optional<String> whyNoCommits, Optional<String> whyNotReady) {

    /** Adds a reason not to be ready that the gateway cannot see. */
    public NodeHealth orNotReady(Optional<String> problem) {
        return new NodeHealth(whyNotServing, whyNoCommits, whyNotReady.or(() -> problem));
    }
}
