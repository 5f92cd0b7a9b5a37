package dev.tactus.coordinator.request;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import java.nio.charset.StandardCharsets;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Parses the id of a request into an {@link Outcome} that has no answer yet. */
final class RequestIdParser {
    static final Failure REUSED = Failures.of(
            Reason.REASON_REQUEST_ID_REUSED,
            "this request_id was already used for a request with other steps; nothing was done, so use a new id");

    private RequestIdParser() {}

    /** Null if the request has no id. */
    static @Nullable Outcome of(RunRequest request) throws Refusal {
        if (request.hasClientRequest()) {
            return counted(request.getClientRequest());
        }
        if (request.getRequestId().isEmpty()) {
            return null;
        }
        // A transaction that is run again may commit with other steps, and is still the same request.
        boolean commitsOpenTransaction =
                !request.getKeepOpen() && !request.getTransaction().isEmpty();
        return named(request.getRequestId(), commitsOpenTransaction ? 0 : fingerprint(request));
    }

    static Outcome of(GetOutcomeRequest request) throws Refusal {
        if (request.hasClientRequest()) {
            return counted(request.getClientRequest());
        }
        if (request.getRequestId().isEmpty()) {
            throw Refusal.malformed("set request_id or client_request");
        }
        return named(request.getRequestId(), 0);
    }

    /** Whether two uses of one id can be copies of one request. */
    static boolean match(Outcome first, Outcome second) {
        return first.getFingerprint() == 0
                || second.getFingerprint() == 0
                || first.getFingerprint() == second.getFingerprint();
    }

    static Outcome named(String id, long fingerprint) throws Refusal {
        if (id.getBytes(StandardCharsets.UTF_8).length > Limits.REQUEST_ID_BYTES) {
            throw Refusal.overLimit("request_id may have at most " + Limits.REQUEST_ID_BYTES + " bytes");
        }
        return Outcome.newBuilder().setRequestId(id).setFingerprint(fingerprint).build();
    }

    private static Outcome counted(ClientRequest id) throws Refusal {
        RequestCheck.known(id);
        if (id.getClient().isEmpty() || id.getClient().size() > Limits.CLIENT_ID_BYTES) {
            throw Refusal.malformed("client_request.client must have 1 to " + Limits.CLIENT_ID_BYTES + " bytes");
        }
        if (id.getSequence() <= 0 || id.getFloor() < 0) {
            throw Refusal.malformed("client_request.sequence must be above zero, and it and the floor below 2^63");
        }
        // A floor above the request itself would erase its outcome as soon as it was recorded.
        return Outcome.newBuilder()
                .setClientRequest(id.toBuilder().setFloor(Math.min(id.getFloor(), id.getSequence())))
                .build();
    }

    /** Covers the steps alone, since a repeat may carry a shorter timeout. Stored, so it must not change. */
    private static long fingerprint(RunRequest request) {
        CRC32C checksum = new CRC32C();
        checksum.update(Catalog.spaceName(request.getSpace()).getBytes(StandardCharsets.UTF_8));
        request.getStepsList().forEach(step -> checksum.update(step.toByteArray()));
        return (request.getStepsCount() + 1L) << Integer.SIZE | checksum.getValue();
    }
}
