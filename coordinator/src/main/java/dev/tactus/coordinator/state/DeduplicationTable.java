package dev.tactus.coordinator.state;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.KeptOutcome;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.RunResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Where request ids are remembered, each with its request's outcome, so that a repeated request takes effect once.
 *
 * <p>Every coordinator builds this table from the log, which has the outcome of each commit and of each final failure.
 * On the leader, {@code CommitDeduplicator} looks each request up here before it runs.
 *
 * <p>A text id lasts about an hour. A numbered id lasts until its client confirms it, or logs nothing for that long.
 * Age is measured in the cluster's uptime, so no jump of a wall clock expires an id.
 */
public final class DeduplicationTable {
    /** An hour, and a tenth more for a monotonic clock that runs fast. */
    private static final long LIFETIME_NANOS = Duration.ofMinutes(66).toNanos();

    /** Roughly the heap that an entry takes beyond its encoding. */
    private static final long ENTRY_BYTES = 160;

    /** Kept encoded, which takes a fraction of the heap of the parsed form. */
    record StoredOutcome(ByteString outcome, long uptimeNanos) {
        long bytes() {
            return ENTRY_BYTES + outcome.size();
        }

        KeptOutcome toMessage() {
            return KeptOutcome.newBuilder()
                    .setOutcome(parse(outcome))
                    .setUptimeNanos(uptimeNanos)
                    .build();
        }
    }

    private static final class ClientOutcomes {
        private final NavigableMap<Long, StoredOutcome> outcomes = new TreeMap<>();
        private long floor;
        private long uptimeNanos;
    }

    /** This map and the next are both in order of age. */
    private final Map<String, StoredOutcome> named = new LinkedHashMap<>();

    private final Map<ByteString, ClientOutcomes> clients = new LinkedHashMap<>();
    private long bytes;

    public @Nullable Outcome find(RequestId id) {
        StoredOutcome stored = null;
        if (id instanceof RequestId.Named name) {
            stored = named.get(name.name());
        } else if (id instanceof RequestId.Counted counted) {
            ClientOutcomes client = clients.get(counted.client());
            stored = client == null ? null : client.outcomes.get(counted.sequence());
        }
        return stored == null ? null : parse(stored.outcome());
    }

    /** Whether the request is below its client's floor, so that its outcome may have been forgotten. */
    public boolean isConfirmed(RequestId id) {
        if (id instanceof RequestId.Counted counted) {
            ClientOutcomes client = clients.get(counted.client());
            return client != null && counted.sequence() < client.floor;
        }
        return false;
    }

    /** Whether recording this request's floor would forget an outcome. */
    public boolean wouldForget(ClientRequest request) {
        ClientOutcomes client = clients.get(request.getClient());
        return client != null && client.outcomes.lowerKey(request.getFloor()) != null;
    }

    /** The heap that the table takes, roughly. */
    public long bytes() {
        return bytes;
    }

    /** Remembers the id and outcome of a commit or a fence. Adds the point, which the first feature level omits. */
    void record(Decision decision, long uptimeNanos) {
        Outcome outcome = decision.hasCommit() ? decision.getCommit().getOutcome() : decision.getFence();
        RunResponse response = outcome.getResponse();
        if (response.hasCommitTime() && !response.hasSnapshotTime()) {
            long point = decision.getCommit().getPoint();
            RunResponse.Builder completed = response.toBuilder();
            completed.setSnapshotTime(point == 0 ? response.getCommitTime() : Times.timestamp(point));
            outcome = outcome.toBuilder().setResponse(completed).build();
        }
        record(outcome, uptimeNanos);
    }

    void record(Outcome outcome, long uptimeNanos) {
        if (!outcome.hasClientRequest()) {
            store(named, outcome.getRequestId(), outcome, uptimeNanos);
            return;
        }
        ClientRequest request = outcome.getClientRequest();
        ClientOutcomes client = clients.remove(request.getClient());
        if (client == null) {
            client = new ClientOutcomes();
            bytes += 2 * ENTRY_BYTES;
        }
        clients.put(request.getClient(), client);
        client.uptimeNanos = uptimeNanos;
        client.floor = Math.max(client.floor, request.getFloor());
        if (outcome.getAnswerCase() != Outcome.AnswerCase.ANSWER_NOT_SET) {
            store(client.outcomes, request.getSequence(), outcome, uptimeNanos);
        }
        while (!client.outcomes.isEmpty() && client.outcomes.firstKey() < client.floor) {
            bytes -= client.outcomes.pollFirstEntry().getValue().bytes();
        }
    }

    void expire(long uptimeNanos) {
        long before = uptimeNanos - LIFETIME_NANOS;
        for (Iterator<StoredOutcome> oldest = named.values().iterator(); oldest.hasNext(); oldest.remove()) {
            StoredOutcome stored = oldest.next();
            if (stored.uptimeNanos() >= before) {
                break;
            }
            bytes -= stored.bytes();
        }
        for (Iterator<ClientOutcomes> oldest = clients.values().iterator(); oldest.hasNext(); oldest.remove()) {
            ClientOutcomes client = oldest.next();
            if (client.uptimeNanos >= before) {
                break;
            }
            bytes -= 2 * ENTRY_BYTES;
            client.outcomes.values().forEach(stored -> bytes -= stored.bytes());
        }
    }

    /** The entries that rebuild this table when recorded in order. Any thread may read them. */
    List<StoredOutcome> capture() {
        List<StoredOutcome> all = new ArrayList<>(named.values());
        clients.forEach((name, client) -> {
            Outcome floor = Outcome.newBuilder()
                    .setClientRequest(ClientRequest.newBuilder().setClient(name).setFloor(client.floor))
                    .build();
            all.addAll(client.outcomes.values());
            all.add(new StoredOutcome(floor.toByteString(), client.uptimeNanos));
        });
        return all;
    }

    private <K> void store(Map<K, StoredOutcome> table, K key, Outcome outcome, long uptimeNanos) {
        StoredOutcome stored = new StoredOutcome(outcome.toByteString(), uptimeNanos);
        if (table.put(key, stored) != null) {
            throw new IllegalStateException("one request was decided twice: " + RequestId.of(outcome));
        }
        bytes += stored.bytes();
    }

    private static Outcome parse(ByteString encoded) {
        try {
            return Outcome.parseFrom(encoded);
        } catch (InvalidProtocolBufferException e) {
            throw new IllegalStateException("a remembered outcome is damaged", e);
        }
    }
}
