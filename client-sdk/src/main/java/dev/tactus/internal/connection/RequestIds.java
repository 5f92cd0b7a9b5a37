package dev.tactus.internal.connection;

import com.google.protobuf.ByteString;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.Position;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Numbers a client's requests, and keeps the floor below which the cluster may forget them. */
final class RequestIds {
    private static final Pattern TOKEN = Pattern.compile("(?:v1|v2-([0-9a-f]{16}))-([0-9a-f]{32})-([1-9][0-9]{0,17})");

    /** A commit to ask about, and the cluster that it was sent to, which is empty if that is not known. */
    record Token(ClientRequest id, String cluster) {}

    private final Environment environment;

    /** The commits whose outcome is not known yet, lowest first. */
    private final Set<Long> unresolved = new LinkedHashSet<>();

    private ByteString client = ByteString.EMPTY;
    private long nextSequence = 1;

    RequestIds(Environment environment) {
        this.environment = environment;
    }

    ClientRequest next(boolean committing) {
        if (client.isEmpty()) {
            client = ByteString.copyFrom(ByteBuffer.allocate(2 * Long.BYTES)
                    .putLong(environment.randomLong())
                    .putLong(environment.randomLong())
                    .array());
        }
        long sequence = nextSequence++;
        long floor = unresolved.isEmpty() ? sequence : unresolved.iterator().next();
        if (committing) {
            unresolved.add(sequence);
        }
        return ClientRequest.newBuilder()
                .setClient(client)
                .setSequence(sequence)
                .setFloor(floor)
                .build();
    }

    /** Sequences go on rising under a new client id, so one of an earlier id is never mistaken for a current one. */
    void resolve(ClientRequest id) {
        unresolved.remove(id.getSequence());
    }

    /**
     * Gives up on a commit, and returns the token with which to resolve it later. The client id is retired: under it,
     * the floor could either rise and let the cluster forget this commit, or stay and make the cluster remember every
     * later one.
     *
     * <p>The token names its cluster only from feature level 2 on. Until then an SDK of release 0.1.0 can read it.
     */
    String abandon(ClientRequest id, @Nullable Position sentAt) {
        if (id.getClient().equals(client)) {
            client = ByteString.EMPTY;
            unresolved.clear();
        }
        String start = sentAt == null || sentAt.getLeadership() == 0 ? "v1-" : "v2-" + sentAt.getCluster() + "-";
        return start + HexFormat.of().formatHex(id.getClient().toByteArray()) + "-" + id.getSequence();
    }

    static Token parse(String token) {
        Matcher parts = TOKEN.matcher(token);
        if (!parts.matches()) {
            throw new IllegalArgumentException(
                    Failures.quote(token) + " is not the token of an OutcomeUnknownException");
        }
        ClientRequest id = ClientRequest.newBuilder()
                .setClient(ByteString.fromHex(parts.group(2)))
                .setSequence(Long.parseLong(parts.group(3)))
                .build();
        return new Token(id, Objects.requireNonNullElse(parts.group(1), ""));
    }
}
