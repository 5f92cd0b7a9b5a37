package dev.tactus.node.security;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.hash.HashCode;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.security.TextFiles;
import dev.tactus.internal.v1.Grant;
import dev.tactus.v1.Reason;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks tokens against the file of tokens, which it polls for changes. If an edit makes a line invalid, that token
 * stops working rather than keeping its old rights, since the edit may have been meant to revoke it.
 */
public final class TokenAuthenticator implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(TokenAuthenticator.class);
    private static final Pattern BEARER = Pattern.compile("(?i)\\s*bearer +(\\S+)\\s*");
    private static final long POLL_MILLIS = 250;

    private final Path file;
    private final ScheduledExecutorService poller =
            Executors.newSingleThreadScheduledExecutor(new ThreadFactoryBuilder()
                    .setNameFormat("tactus-tokens")
                    .setDaemon(true)
                    .build());
    private volatile TokenTable table;

    // Owned by the poller.

    private TokenTable lastRead;

    TokenAuthenticator(Path file) throws IOException {
        this.file = file;
        this.table = read();
        this.lastRead = table;
        if (!table.problems().isEmpty()) {
            throw new IOException(table.problems().get(0));
        }
    }

    /** Reads the file now, and again at every poll until this is closed. */
    public static TokenAuthenticator watch(Path file) throws IOException {
        TokenAuthenticator tokens = new TokenAuthenticator(file);
        var unused = tokens.poller.scheduleWithFixedDelay(tokens::poll, POLL_MILLIS, POLL_MILLIS, MILLISECONDS);
        return tokens;
    }

    /** Identifies the caller by the header "authorization", of gRPC or HTTP. Only the token's hash is kept. */
    public Caller caller(@Nullable String authorization) {
        Matcher bearer = BEARER.matcher(authorization == null ? "" : authorization);
        if (!bearer.matches()) {
            return () -> {
                throw new Refusal(
                        Reason.REASON_TOKEN_MISSING,
                        "this cluster needs a token, sent as the header \"authorization: Bearer TOKEN\"");
            };
        }
        // HashCode compares in constant time, and the time of the lookup reveals only the hash of the guess.
        HashCode hash = TokenTable.hash(bearer.group(1));
        return () -> {
            Grant grant = table.grants().get(hash);
            if (grant == null) {
                throw new Refusal(
                        Reason.REASON_TOKEN_INVALID,
                        "this node does not know the token: it is mistyped, revoked or of another cluster");
            }
            return new Rights(grant);
        };
    }

    @Override
    public void close() {
        poller.shutdown();
    }

    /** A change counts once it has been read twice, so that a file caught in mid-write revokes nothing. */
    void poll() {
        TokenTable latest = read();
        if (latest.equals(lastRead) && !latest.equals(table)) {
            table = latest;
            if (latest.problems().isEmpty()) {
                LOG.info("{} now has {} tokens", file, latest.grants().size());
            } else {
                LOG.warn(
                        "{}; tokens that are accepted until that is mended: {}",
                        latest.problems().get(0),
                        latest.grants().size());
            }
        }
        lastRead = latest;
    }

    private TokenTable read() {
        try {
            TokenTable parsed = TokenTable.parse(TextFiles.read(file));
            var problems = parsed.problems().stream().map(problem -> file + ": " + problem);
            return new TokenTable(parsed.grants(), problems.toList());
        } catch (IOException unreadable) {
            return new TokenTable(Map.of(), List.of(String.valueOf(unreadable.getMessage())));
        }
    }
}
