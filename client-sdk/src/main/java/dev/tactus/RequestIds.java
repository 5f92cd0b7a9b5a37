package dev.tactus;

import com.google.protobuf.ByteString;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.ClientRequest;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Numbers a client's requests, and keeps the floor below which the cluster may forget them. */
final class RequestIds {
    private static final Pattern TOKEN = Pattern.compile("v1-([0-9a-f]{32})-([1-9][0-9]{0,17})");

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
     * Leaves a commit unresolved, and returns its token. The client id is retired: a later floor under it would either
     * let the cluster forget this commit, or stay put and make the cluster remember every later one.
     */
    String abandon(ClientRequest id) {
        if (id.getClient().equals(client)) {
            client = ByteString.EMPTY;
            unresolved.clear();
        }
        return "v1-" + HexFormat.of().formatHex(id.getClient().toByteArray()) + "-" + id.getSequence();
    }

    static ClientRequest parse(String token) {
        Matcher parts = TOKEN.matcher(token);
        if (!parts.matches()) {
            throw new IllegalArgumentException(
                    Failures.quote(token) + " is not the token of an OutcomeUnknownException");
        }
        return ClientRequest.newBuilder()
                .setClient(ByteString.fromHex(parts.group(1)))
                .setSequence(Long.parseLong(parts.group(2)))
                .build();
    }
}
