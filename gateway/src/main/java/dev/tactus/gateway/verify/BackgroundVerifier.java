package dev.tactus.gateway.verify;

import com.google.protobuf.ByteString;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.gateway.replica.ClusterView;
import dev.tactus.internal.cluster.ReplicaDifferences;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Reason;
import dev.tactus.v1.UncomparedReplica;
import dev.tactus.v1.VerifyReplicasRequest;
import dev.tactus.v1.VerifyReplicasResponse;
import java.util.HashSet;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Compares all replicas in repeated passes while this node leads, at one page a beat. */
public final class BackgroundVerifier {
    private static final Logger LOG = LoggerFactory.getLogger(BackgroundVerifier.class);

    /** Ten seconds, before each pass. */
    private static final int RESTING_BEATS = 40;

    /**
     * What this node has found.
     *
     * @param passes how many times it has gone through every segment
     * @param keys how many it has found equal, in all passes
     * @param differing the segments whose replicas differ in this pass or did in the last; zero unless it leads
     * @param uncompared the segments of the last pass with a replica that could not be read; zero unless it leads
     */
    public record Findings(long passes, long keys, int differing, int uncompared) {}

    private record NamedSegment(String space, int index) {}

    private final ClusterView view;
    private final ReplicaVerifier verifier;
    private final BooleanSupplier leads;
    private final Set<NamedSegment> differing = new HashSet<>();
    private final Set<NamedSegment> differingInPass = new HashSet<>();
    private final Set<NamedSegment> uncomparedInPass = new HashSet<>();
    private ByteString resumeFrom = ByteString.EMPTY;
    private int beatsToRest = RESTING_BEATS;
    private long passes;
    private long keys;
    private int uncompared;
    private volatile Findings findings = new Findings(0, 0, 0, 0);

    public BackgroundVerifier(ClusterView view, ReplicaVerifier verifier, BooleanSupplier leads) {
        this.view = view;
        this.verifier = verifier;
        this.leads = leads;
    }

    public void start() {
        view.host.atBeat(this::beat);
    }

    /** Any thread may ask. */
    public Findings findings() {
        return findings;
    }

    private void beat() {
        if (!leads.getAsBoolean()) {
            // The new leader reports from now on, and this node's findings would never be corrected.
            differing.clear();
            uncompared = 0;
            restartPass();
            next();
        } else if (beatsToRest > 0 || !isReplicated()) {
            beatsToRest = beatsToRest > 0 ? beatsToRest - 1 : RESTING_BEATS;
            next();
        } else {
            VerifyReplicasRequest.Builder request = VerifyReplicasRequest.newBuilder();
            verifier.verify(request.setResumeFrom(resumeFrom).build(), Rights.UNCHECKED, this::answered);
        }
    }

    /** A cluster with one participant has nothing to compare. */
    private boolean isReplicated() {
        return view.catalog().spaces().stream()
                .anyMatch(space -> space.getSegments(0).getReplicasCount() > 1);
    }

    private void answered(Reply.Builder reply) {
        if (reply.hasVerifyReplicas()) {
            record(reply.getVerifyReplicas());
        } else if (reply.getFailure().getReason() == Reason.REASON_MALFORMED) {
            restartPass();
        }
        next();
    }

    private void record(VerifyReplicasResponse page) {
        NamedSegment segment = new NamedSegment(page.getSpace(), page.getSegment());
        keys += page.getKeys();
        if (!page.getUncomparedList().stream().allMatch(UncomparedReplica::getSurplus)) {
            uncomparedInPass.add(segment);
        }
        if (page.hasDifference()) {
            differingInPass.add(segment);
            if (differing.add(segment)) {
                LOG.error("The {}. Run tactus verify, and see docs/replicas.md", ReplicaDifferences.describe(page));
            }
        }
        resumeFrom = page.getResumeFrom();
        if (resumeFrom.isEmpty()) {
            passes++;
            uncompared = uncomparedInPass.size();
            // A difference stays on record while the replica that differs is unreachable.
            differing.removeIf(known -> !differingInPass.contains(known) && !uncomparedInPass.contains(known));
            restartPass();
        }
    }

    private void restartPass() {
        differingInPass.clear();
        uncomparedInPass.clear();
        resumeFrom = ByteString.EMPTY;
        beatsToRest = RESTING_BEATS;
    }

    private void next() {
        findings = new Findings(passes, keys, differing.size(), uncompared);
        view.host.atBeat(this::beat);
    }
}
